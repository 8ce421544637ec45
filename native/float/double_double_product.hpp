// This file convolves two extended-exponent sequences in double-double arithmetic. Its algorithms
// are listed at the end.
//
// A long product first computes its majorant roughly, in doubles. That tells how far each entry
// lies below the scale of its range, and so how many limbs the range needs.
#pragma once

#include "float/double_double_sums.hpp"
#include "float/extended_product.hpp"

namespace bellpoly {

template <class E>
class DoubleDoubleRangeWorker {
 public:
  // Each algorithm for one range keeps the entries that it can certify, and finish() does the rest.
  struct Attempt {
    DoubleDoubleRangeWorker& worker;
    TiltedRange& range;
    double error = 0;
  };
  static const Chooser<Attempt> kAlgorithms;

  DoubleDoubleRangeWorker(const RangeContext& product, const ExtendedSpan& majorant,
                          Control& control)
      : context_(product), majorant_(majorant), parts_(product.out.parts()), control_(control) {}

  // Computes the entries of the range, and returns the largest error bound among them.
  double run(TiltedRange range) {
    control_.poll();
    if (range.method == TiltedRange::kZero) return 0;
    const double error = range.method == TiltedRange::kAligned ? 0 : attempt(range);
    return std::max(error, finish(range));
  }

 private:
  static constexpr double kComplexFactor = E::kError / kDoubleDoubleRoundoff;

  uint8_t* done(Index n) const { return context_.done + (n - context_.origin); }
  double one_by_one_cost() const {
    return tuning::kDoubleDoubleAlignedTerm * double(context_.a.size);
  }

  double attempt(TiltedRange& range) {
    // The heights are lower bounds on log2 of the tilted majorants, in units of 2^scale.
    heights_.resize(size_t(range.width()));
    for (Index i = 0; i < range.width(); ++i) {
      heights_[size_t(i)] = majorant_.exponents()[range.low - context_.origin + i] +
                            range.slope * double(i) - range.scale - 1.01;
    }
    Attempt attempt{*this, range};
    kAlgorithms(attempt);
    return attempt.error;
  }

  double sum_and_keep(const TiltedRange& range, bool in_limbs) {
    const Tilt tilt(range.slope);
    const Index width = round_up(range.width(), kLanes);
    sums_.assign(size_t(width / kLanes), {});
    const double roundings = in_limbs ? sum_in_limbs(range, tilt) : sum_directly(range, tilt);
    const double noise = range.skipped + (in_limbs ? range.limbs.noise * kComplexFactor : 0);
    return noise * std::exp2(-keep(range, noise)) + roundings * E::kError +
           3 * tilt.double_double_error();
  }

  // Chooses the number of limbs that costs least, counting the entries that it would leave. Returns
  // false if direct sums are cheaper.
  bool choose_limbs(TiltedRange& range) const {
    const double one_transform = range.cost / (range.limbs.count + 1);
    double cheapest = tuning::kDoubleDoubleDirectTerm * double(range.width()) * double(range.terms);
    if (kAlgorithms.forced() == "limbs") cheapest = HUGE_VAL;
    bool found = false;
    const Index room =
        std::max<Index>(1 << 23, 4 * context_.b.size) / (range.transform_size * parts_);
    for (int count = 1; count <= Limbs::kMost && count < room; ++count) {
      const Limbs limbs(count, range.largest_norms(), range.relative_noise(), 1 + parts_);
      const double least = std::log2(limbs.noise * kComplexFactor / context_.tolerance);
      if (limbs.bits < 4) break;
      Index left = 0;
      for (Index i = 0; i < range.width(); ++i) {
        left += heights_[size_t(i)] < least && !done(range.low)[i];
      }
      const double cost =
          one_transform * (count + 1) * (1 + 0.1 * count) + double(left) * one_by_one_cost();
      if (cost < cheapest) range.limbs = limbs, cheapest = cost, found = true;
      if (left == 0) break;
    }
    return found;
  }

  // Calls take(i, value) for the vectors of a strip's tilted factors, which are laid out as in
  // range_product.hpp.
  template <class TakeA, class TakeB>
  [[gnu::flatten]] void load_strip(const TiltedRange& range, const Tilt& tilt, const Strip& strip,
                                   Index count, Index a_size, Index b_size, TakeA take_a,
                                   TakeB take_b) const {
    const Index fold = context_.partitioner.fold(range.low),
                b_first = range.low - (strip.first + count - 1);
    const Index b_low = std::max({fold, range.low - (strip.stop - 1), Index(0)});
    auto tilted = [&](const ExtendedSpan& x, Index first, Index size, Index offset, double scale,
                      Index doubled, auto take) {
      tilt.each_double_double_factor(size, offset, [&](Index i, DoubleDoubleVec factor, Vec shift) {
        if (first + i >= x.size || first + i + kLanes <= 0)
          return take(i, ComplexDoubleDouble<Vec>{});
        const E e = E::from(x, first + i);
        Vec weight = power_of_two(e.exponent + (shift - scale), Tilt::kFloor);
        for (int lane = 0; i < doubled && lane < kLanes; ++lane)
          weight[lane] *= 1 + (i + lane < doubled);
        const DoubleDoubleVec re = e.value.re * factor,
                              im = parts_ > 1 ? e.value.im * factor : DoubleDoubleVec{};
        take(i, ComplexDoubleDouble<Vec>{re, im}.scaled(weight));
      });
    };
    tilted(context_.a.slice(strip.first, strip.stop), 0, a_size, strip.first - range.low,
           range.scale - strip.b_peak, fold - strip.first, take_a);
    tilted(context_.b.slice(b_low, std::min(context_.b.size, range.high - strip.first)),
           b_first - b_low, b_size, b_first, strip.b_peak, 0, take_b);
  }

  // This function and the next fill sums_, and return how often a term is rounded.
  double sum_in_limbs(const TiltedRange& range, const Tilt& tilt) {
    const Index size = range.transform_size, count = size - range.width() + 1;
    LimbProduct sum(range.limbs, size, Pairings{1 + parts_, 1}, scratch_, control_);
    auto splitter = [&](double* limbs) {
      return [&, limbs](Index i, const ComplexDoubleDouble<Vec>& x) {
        range.limbs.split(x.re, limbs + i, sum.step);
        if (parts_ > 1) range.limbs.split(x.im, limbs + sum.stride + i, sum.step);
      };
    };
    for (const Strip& strip : range.strips) {
      load_strip(range, tilt, strip, count, size, size, splitter(sum.a), splitter(sum.b));
      sum.add_product();
    }
    sum.transform_back();
    for (Index v = 0; v < length(sums_); ++v) {
      const double* layers = sum.layers + count - 1 + v * kLanes;
      sums_[size_t(v)].re = range.limbs.join_double_double(layers, sum.step);
      if (parts_ > 1)
        sums_[size_t(v)].im = range.limbs.join_double_double(layers + sum.stride, sum.step);
    }
    return 9 * range.limbs.count;
  }

  double sum_directly(const TiltedRange& range, const Tilt& tilt) {
    double runs = 0;
    for (const Strip& strip : range.strips) {
      const Index count = round_up(strip.stop - strip.first, kLanes);
      const Index size = count + length(sums_) * kLanes;
      double *a = scratch_.doubles(8 * size), *b = a + 4 * size;
      auto keeper = [=](double* rows) {
        return [=](Index i, const ComplexDoubleDouble<Vec>& x) {
          store(rows + i, x.re.high()), store(rows + size + i, x.re.low());
          store(rows + 2 * size + i, x.im.high()), store(rows + 3 * size + i, x.im.low());
        };
      };
      load_strip(range, tilt, strip, count, count, size, keeper(a), keeper(b));
      for (Index first = 0; first < count; first += kDoubleDoubleRun, ++runs) {
        control_.poll();
        for (Index v = 0; v < length(sums_); ++v) {
          const double* last = b + count - 1 + v * kLanes;
          sums_[size_t(v)] =
              sums_[size_t(v)] + run_of_terms(a + first, last - first, size,
                                              std::min(kDoubleDoubleRun, count - first));
        }
      }
    }
    return double(std::min(range.terms, kDoubleDoubleRun)) + runs + 2;
  }

  // Sums a run of terms. Two independent sums hide the latency.
  ComplexDoubleDouble<Vec> run_of_terms(const double* a, const double* b, Index rows,
                                        Index count) const {
    ComplexDoubleDouble<Vec> sums[2];
    for (Index i = 0; i < count; i += 2) {
      for (int half = 0; half < 2; ++half) {
        const double *x = a + i + half, *y = b - i - half;
        const DoubleDoubleVec x_re = splat(DoubleDouble{x[0], x[rows]}),
                              y_re{load(y), load(y + rows)};
        if constexpr (kComplexFactor == 1) {
          sums[half].re = sums[half].re + x_re * y_re;
        } else {
          const ComplexDoubleDouble<Vec> left{x_re, splat(DoubleDouble{x[2 * rows], x[3 * rows]})};
          sums[half] = sums[half] + left * ComplexDoubleDouble<Vec>{
                                               y_re, {load(y + 2 * rows), load(y + 3 * rows)}};
        }
      }
    }
    return sums[0] + sums[1];
  }

  // Stores the entries that stand far enough above the noise, and returns the least of their
  // heights.
  double keep(const TiltedRange& range, double noise) {
    const double least = std::log2(noise / context_.tolerance);
    const ExtendedSpan out =
        context_.out.slice(range.low - context_.origin, range.high - context_.origin);
    const ExtendedSpan majorant =
        majorant_.slice(range.low - context_.origin, range.high - context_.origin);
    uint8_t* is_done = done(range.low);
    double lowest = HUGE_VAL;
    Tilt(-range.slope)
        .each_double_double_factor(out.size, 0, [&](Index i, DoubleDoubleVec factor, Vec shift) {
          Bits wanted{};
          for (Index lane = 0; lane < std::min<Index>(kLanes, out.size - i); ++lane) {
            if (is_done[i + lane] || heights_[size_t(i + lane)] < least) continue;
            wanted[lane] = -1, is_done[i + lane] = 1;
            lowest = std::min(lowest, heights_[size_t(i + lane)]);
          }
          E e = E::from(out, i);
          const E size = E::from(majorant, i);
          const Vec gap = wanted ? shift + range.scale - size.exponent : Vec{};
          const ComplexDoubleDouble<Vec> value =
              (sums_[size_t(i / kLanes)] * factor).scaled(power_of_two(gap));
          auto choose = [&](DoubleDoubleVec& own, DoubleDoubleVec other) {
            own = {wanted ? other.high() : own.high(), wanted ? other.low() : own.low()};
          };
          e.exponent = wanted ? size.exponent : e.exponent;
          e.majorant = wanted ? size.majorant : e.majorant;
          choose(e.value.re, value.re), choose(e.value.im, value.im);
          e.put(out, i);
        });
    return lowest;
  }

  // Computes the entries that the first attempt left, in narrower ranges or else term by term.
  double finish(const TiltedRange& range) {
    const Index missing = std::count(done(range.low), done(range.high), 0);
    if (missing == 0) return 0;
    double error = 0;
    if (range.width() > RangeBuilder::kNarrowest &&
        double(missing) * one_by_one_cost() > 8 * range.cost) {
      std::vector<TiltedRange> ranges;
      const Index middle = RangeBuilder::split_point(range.low, range.high);
      context_.partitioner.cover(range.low, middle, done(range.low), true, ranges, control_);
      context_.partitioner.cover(middle, range.high, done(middle), true, ranges, control_);
      for (const TiltedRange& part : ranges) {
        if (std::count(done(part.low), done(part.high), 0)) error = std::max(error, run(part));
      }
      return error;
    }
    for (Index n = range.low; n < range.high; ++n) {
      if (*done(n)) continue;
      if (context_.a.size > 10000) control_.poll();
      double_double_entry<E>(context_.a, context_.b, n)
          .put(context_.out.slice(n - context_.origin, n - context_.origin + 1), 0);
    }
    return double_double_sum_roundings(context_.a.size) * E::kError;
  }

  const RangeContext& context_;
  ExtendedSpan majorant_;
  int parts_;
  Control& control_;
  Scratch scratch_;
  std::vector<double> heights_;
  std::vector<ComplexDoubleDouble<Vec>> sums_;
};

// The limbs decline if direct sums are cheaper. A long range that then remains is split by
// finish().
template <class E>
inline const Chooser<typename DoubleDoubleRangeWorker<E>::Attempt>
    DoubleDoubleRangeWorker<E>::kAlgorithms{
        "core.double_double_range",
        {
            {.name = "limbs",
             .is_correct = [](auto& p) { return p.range.method == TiltedRange::kTransform; },
             .is_chosen = always,
             .run =
                 [](auto& p) {
                   if (!p.worker.choose_limbs(p.range)) return false;
                   p.error = p.worker.sum_and_keep(p.range, true);
                   return true;
                 }},
            {.name = "direct",
             .is_correct = always,
             .is_chosen =
                 [](auto& p) {
                   return p.range.method == TiltedRange::kDirect || p.range.width() <= 4096;
                 },
             .run =
                 [](auto& p) {
                   p.error = p.worker.sum_and_keep(p.range, false);
                   return true;
                 }},
        }};

// This is one double-double product, with its zeros stripped and with `a` the shorter factor.
template <class E>
struct DoubleDoubleProduct {
  static const Chooser<DoubleDoubleProduct> kAlgorithms;
  const ExtendedSpan &a, &b, &out;
  Index low;
  double tolerance;
  Control& control;
  double error = double_double_sum_roundings(a.size) * E::kError;

  bool is_short() const {
    return a.size <= tuning::kDoubleDoubleShortFactor ||
           a.size * out.size <= tuning::kDoubleDoubleAlignedTerms;
  }

  // The lanes hold the terms of one entry.
  bool term_by_term() {
    for (Index n = 0; n < out.size; ++n) {
      if (n % 64 == 63) control.poll();
      double_double_entry<E>(a, b, low + n).put(out.slice(n, n + 1), 0);
    }
    return true;
  }

  // The lanes hold consecutive entries.
  bool across_entries() {
    for (Index n = 0; n < out.size; n += kLanes) {
      double_double_entries<E>(a, b, low + n).put(out, n);
    }
    return true;
  }

  bool tilted_ranges() {
    using Worker = DoubleDoubleRangeWorker<E>;
    const ExtendedBuffer majorant(out.size, 1, false);
    extended_product(a.majorant(), b.majorant(), low, 1e-7, majorant, control);
    std::vector<uint8_t> done(size_t(out.size));
    for (Index n = 0; n < out.size; ++n) done[size_t(n)] = majorant.is_zero(n);
    const RangePartitioner partitioner(a.majorant(), b.majorant(),
                                       tuning::kDoubleDoubleRangeTolerance, true,
                                       Worker::kAlgorithms.forced());
    const RangeContext context{a, b, out, low, tolerance, partitioner, done.data()};
    error = run_ranges(context, 5, control, [&] {
      return [worker = Worker(context, majorant, control)](const TiltedRange& range) mutable {
        return worker.run(range);
      };
    });
    return true;
  }
};

template <class E>
inline const Chooser<DoubleDoubleProduct<E>> DoubleDoubleProduct<E>::kAlgorithms{
    "core.double_double_product",
    {
        {.name = "term_by_term",
         .is_correct = always,
         .is_chosen = [](auto& p) { return p.out.size < kLanes; },
         .run = [](auto& p) { return p.term_by_term(); }},
        {.name = "across_entries",
         .is_correct = [](auto& p) { return p.a.size <= kDoubleDoubleRun; },
         .is_chosen = [](auto& p) { return p.is_short(); },
         .run = [](auto& p) { return p.across_entries(); }},
        {.name = "tilted_ranges",
         .is_correct = always,
         .is_chosen = always,
         .run = [](auto& p) { return p.tilted_ranges(); }},
    }};

// Works like extended_product(), in double-double arithmetic. The factors may have fewer channels
// than the result, and they need no low parts.
inline double double_double_product(ExtendedSpan a, ExtendedSpan b, Index low, double tolerance,
                                    ExtendedSpan out, Control& control) {
  if (!strip_zeros(a, b, low, out)) return 0;
  return with_extended_vec(out.channels == 3, [&](auto zero) {
    DoubleDoubleProduct<decltype(zero)> product{a, b, out, low, tolerance, control};
    product.kAlgorithms(product);
    return product.error;
  });
}

}  // namespace bellpoly
