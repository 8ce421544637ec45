// The convolution of two wide sequences in two doubles.
//
// The majorant comes first, roughly, from the plain product. It tells how deep below its range's
// scale each entry lies, and so how many limbs that range needs.
#pragma once

#include "float/double_double_sums.hpp"
#include "float/extended_product.hpp"

namespace bellpoly {

template <class E>
class FineWorker {
 public:
  FineWorker(const Product& product, const Wide& majorant, Control& control)
      : p_(product), majorant_(majorant), parts_(product.out.parts()), control_(control) {}

  // Returns the largest error bound among the plan's entries.
  double run(Plan plan) {
    control_.poll();
    if (plan.method == Plan::kZero) return 0;
    const double error = plan.method == Plan::kAligned ? 0 : attempt(plan);
    return std::max(error, finish(plan));
  }

 private:
  static constexpr double kComplexFactor = E::kError / kFineUnit;

  uint8_t* done(Index n) const { return p_.done + (n - p_.origin); }
  double one_by_one_cost() const { return tuning::kFineAlignedTerm * double(p_.a.size); }

  double attempt(Plan& plan) {
    // Lower bounds on log2 of the tilted majorants, in units of 2^scale.
    heights_.resize(size_t(plan.width()));
    for (Index i = 0; i < plan.width(); ++i) {
      heights_[size_t(i)] = majorant_.exponents()[plan.low - p_.origin + i] +
                            plan.slope * double(i) - plan.scale - 1.01;
    }
    const Tilt tilt(plan.slope);
    const bool in_limbs = plan.method == Plan::kTransform && choose_limbs(plan);
    if (!in_limbs && plan.method == Plan::kTransform && plan.width() > 4096) return 0;
    const Index width = round_up(plan.width(), kLanes);
    sums_.assign(size_t(width / kLanes), {});
    const double roundings = in_limbs ? sum_in_limbs(plan, tilt) : sum_directly(plan, tilt);
    const double noise = plan.skipped + (in_limbs ? plan.limbs.noise * kComplexFactor : 0);
    return noise * std::exp2(-keep(plan, noise)) + roundings * E::kError + 3 * tilt.fine_error();
  }

  // The count that costs least, together with the entries that it leaves; false if none pays.
  bool choose_limbs(Plan& plan) const {
    const double one_transform = plan.cost / (plan.limbs.count + 1);
    double cheapest = tuning::kFineDirectTerm * double(plan.width()) * double(plan.terms);
    bool found = false;
    const Index room = std::max<Index>(1 << 23, 4 * p_.b.size) / (plan.transform_size * parts_);
    for (int count = 1; count <= Limbs::kMost && count < room; ++count) {
      const Limbs limbs(count, plan.largest_norms(), plan.relative_noise(), 1 + parts_);
      const double least = std::log2(limbs.noise * kComplexFactor / p_.tolerance);
      if (limbs.bits < 4) break;
      Index left = 0;
      for (Index i = 0; i < plan.width(); ++i) {
        left += heights_[size_t(i)] < least && !done(plan.low)[i];
      }
      const double cost =
          one_transform * (count + 1) * (1 + 0.1 * count) + double(left) * one_by_one_cost();
      if (cost < cheapest) plan.limbs = limbs, cheapest = cost, found = true;
      if (left == 0) break;
    }
    return found;
  }

  // Calls take(i, value) for the vectors of a strip's tilted factors, laid out as in range.hpp.
  template <class TakeA, class TakeB>
  void load_strip(const Plan& plan, const Tilt& tilt, const Strip& strip, Index count, Index a_size,
                  Index b_size, TakeA take_a, TakeB take_b) const {
    const Index fold = p_.strategy.fold(plan.low), b_first = plan.low - (strip.first + count - 1);
    const Index b_low = std::max({fold, plan.low - (strip.stop - 1), Index(0)});
    auto tilted = [&](const Wide& x, Index first, Index size, Index offset, double scale,
                      Index doubled, auto take) {
      tilt.each_fine_factor(size, offset, [&](Index i, FineVec factor, Vec shift) {
        if (first + i >= x.size || first + i + kLanes <= 0) return take(i, FineComplex<Vec>{});
        const E e = E::from(x, first + i);
        Vec weight = power_of_two(e.exponent + (shift - scale), Tilt::kFloor);
        for (int lane = 0; i < doubled && lane < kLanes; ++lane)
          weight[lane] *= 1 + (i + lane < doubled);
        const FineVec re = e.value.re * factor, im = parts_ > 1 ? e.value.im * factor : FineVec{};
        take(i, FineComplex<Vec>{re, im}.scaled(weight));
      });
    };
    tilted(p_.a.slice(strip.first, strip.stop), 0, a_size, strip.first - plan.low,
           plan.scale - strip.b_peak, fold - strip.first, take_a);
    tilted(p_.b.slice(b_low, std::min(p_.b.size, plan.high - strip.first)), b_first - b_low, b_size,
           b_first, strip.b_peak, 0, take_b);
  }

  // Both return how many roundings a term passes through.
  double sum_in_limbs(const Plan& plan, const Tilt& tilt) {
    const Index size = plan.transform_size, count = size - plan.width() + 1;
    LimbProduct sum(plan.limbs, size, Pairings{1 + parts_, 1}, scratch_, control_);
    auto splitter = [&](double* limbs) {
      return [&, limbs](Index i, const FineComplex<Vec>& x) {
        plan.limbs.split(x.re, limbs + i, sum.step);
        if (parts_ > 1) plan.limbs.split(x.im, limbs + sum.stride + i, sum.step);
      };
    };
    for (const Strip& strip : plan.strips) {
      load_strip(plan, tilt, strip, count, size, size, splitter(sum.a), splitter(sum.b));
      sum.add_product();
    }
    sum.transform_back();
    for (Index v = 0; v < length(sums_); ++v) {
      const double* layers = sum.layers + count - 1 + v * kLanes;
      sums_[size_t(v)].re = plan.limbs.join_fine(layers, sum.step);
      if (parts_ > 1) sums_[size_t(v)].im = plan.limbs.join_fine(layers + sum.stride, sum.step);
    }
    return 9 * plan.limbs.count;
  }

  double sum_directly(const Plan& plan, const Tilt& tilt) {
    double runs = 0;
    for (const Strip& strip : plan.strips) {
      const Index count = round_up(strip.stop - strip.first, kLanes);
      const Index size = count + length(sums_) * kLanes;
      double *a = scratch_.doubles(8 * size), *b = a + 4 * size;
      auto keeper = [=](double* rows) {
        return [=](Index i, const FineComplex<Vec>& x) {
          store(rows + i, x.re.high), store(rows + size + i, x.re.low);
          store(rows + 2 * size + i, x.im.high), store(rows + 3 * size + i, x.im.low);
        };
      };
      load_strip(plan, tilt, strip, count, count, size, keeper(a), keeper(b));
      for (Index first = 0; first < count; first += kFineRun, ++runs) {
        control_.poll();
        for (Index v = 0; v < length(sums_); ++v) {
          const double* last = b + count - 1 + v * kLanes;
          sums_[size_t(v)] = sums_[size_t(v)] + run_of_terms(a + first, last - first, size,
                                                             std::min(kFineRun, count - first));
        }
      }
    }
    return double(std::min(plan.terms, kFineRun)) + runs + 2;
  }

  // Two sums at once, so that neither waits for its own last step.
  FineComplex<Vec> run_of_terms(const double* a, const double* b, Index rows, Index count) const {
    FineComplex<Vec> sums[2];
    for (Index i = 0; i < count; i += 2) {
      for (int half = 0; half < 2; ++half) {
        const double *x = a + i + half, *y = b - i - half;
        const FineVec x_re = splat(Fine{x[0], x[rows]}), y_re{load(y), load(y + rows)};
        if constexpr (kComplexFactor == 1) {
          sums[half].re = sums[half].re + x_re * y_re;
        } else {
          const FineComplex<Vec> left{x_re, splat(Fine{x[2 * rows], x[3 * rows]})};
          sums[half] =
              sums[half] + left * FineComplex<Vec>{y_re, {load(y + 2 * rows), load(y + 3 * rows)}};
        }
      }
    }
    return sums[0] + sums[1];
  }

  // Keeps the entries that stand far enough above the noise, and returns the lowest's height.
  double keep(const Plan& plan, double noise) {
    const double least = std::log2(noise / p_.tolerance);
    const Wide out = p_.out.slice(plan.low - p_.origin, plan.high - p_.origin);
    const Wide majorant = majorant_.slice(plan.low - p_.origin, plan.high - p_.origin);
    uint8_t* is_done = done(plan.low);
    double lowest = HUGE_VAL;
    Tilt(-plan.slope).each_fine_factor(out.size, 0, [&](Index i, FineVec factor, Vec shift) {
      Bits wanted{};
      for (Index lane = 0; lane < std::min<Index>(kLanes, out.size - i); ++lane) {
        if (is_done[i + lane] || heights_[size_t(i + lane)] < least) continue;
        wanted[lane] = -1, is_done[i + lane] = 1;
        lowest = std::min(lowest, heights_[size_t(i + lane)]);
      }
      E e = E::from(out, i);
      const E size = E::from(majorant, i);
      const Vec gap = wanted ? shift + plan.scale - size.exponent : Vec{};
      const FineComplex<Vec> value = (sums_[size_t(i / kLanes)] * factor).scaled(power_of_two(gap));
      auto choose = [&](FineVec& own, FineVec other) {
        own = {wanted ? other.high : own.high, wanted ? other.low : own.low};
      };
      e.exponent = wanted ? size.exponent : e.exponent;
      e.majorant = wanted ? size.majorant : e.majorant;
      choose(e.value.re, value.re), choose(e.value.im, value.im);
      e.put(out, i);
    });
    return lowest;
  }

  // Computes the entries that the plan left.
  double finish(const Plan& plan) {
    const Index missing = std::count(done(plan.low), done(plan.high), 0);
    if (missing == 0) return 0;
    double error = 0;
    if (plan.width() > Planner::kNarrowest && double(missing) * one_by_one_cost() > 8 * plan.cost) {
      std::vector<Plan> plans;
      const Index middle = Planner::split_point(plan.low, plan.high);
      p_.strategy.cover(plan.low, middle, done(plan.low), true, plans, control_);
      p_.strategy.cover(middle, plan.high, done(middle), true, plans, control_);
      for (const Plan& part : plans) {
        if (std::count(done(part.low), done(part.high), 0)) error = std::max(error, run(part));
      }
      return error;
    }
    for (Index n = plan.low; n < plan.high; ++n) {
      if (*done(n)) continue;
      if (p_.a.size > 10000) control_.poll();
      fine_entry<E>(p_.a, p_.b, n).put(p_.out.slice(n - p_.origin, n - p_.origin + 1), 0);
    }
    return fine_sum_roundings(p_.a.size) * E::kError;
  }

  const Product& p_;
  Wide majorant_;
  int parts_;
  Control& control_;
  Scratch scratch_;
  std::vector<double> heights_;
  std::vector<FineComplex<Vec>> sums_;
};

// As `product`. The factors may have fewer channels than the result, and need no low parts.
inline double fine_product(Wide a, Wide b, Index low, double tolerance, Wide out,
                           Control& control) {
  if (!strip_zeros(a, b, low, out)) return 0;
  return with_entries(out.channels == 3, [&](auto zero) {
    using E = decltype(zero);
    if (out.size < kLanes) {
      for (Index n = 0; n < out.size; ++n) fine_entry<E>(a, b, low + n).put(out.slice(n, n + 1), 0);
      return fine_sum_roundings(a.size) * E::kError;
    }
    if (a.size <= tuning::kFineShortFactor ||
        (a.size <= kFineRun && a.size * out.size <= tuning::kUntiltedTerms)) {
      for (Index n = 0; n < out.size; n += kLanes) fine_entries<E>(a, b, low + n).put(out, n);
      return fine_sum_roundings(a.size) * E::kError;
    }
    const WideBuffer majorant(out.size, 1, false);
    product(a.majorant(), b.majorant(), low, 1e-7, majorant, control);
    std::vector<uint8_t> done(size_t(out.size));
    for (Index n = 0; n < out.size; ++n) done[size_t(n)] = majorant.is_zero(n);
    const Strategy strategy(a.majorant(), b.majorant(), tuning::kFinePlanTolerance, true);
    const Product whole{a, b, out, low, tolerance, strategy, done.data()};
    return run_plans(whole, 5, control, [&] {
      return [worker = FineWorker<E>(whole, majorant, control)](const Plan& plan) mutable {
        return worker.run(plan);
      };
    });
  });
}

}  // namespace bellpoly
