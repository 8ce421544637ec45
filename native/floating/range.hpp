// Carries out plans, keeping the entries that meet the tolerance and redoing the others.
#pragma once

#include "floating/strategy.hpp"

namespace bellpoly {

// A product in the making. Entry n goes to out[n - origin], and done[n - origin] is then set.
struct Product {
  Wide a, b, out;
  Index origin;
  double tolerance;
  const Strategy& strategy;
  uint8_t* done;
};

class RangeWorker {
 public:
  RangeWorker(const Product& product, Control& control) : p_(product), control_(control) {}

  // Returns the largest error bound among the plan's entries.
  double run(const Plan& plan) {
    control_.poll();
    if (plan.method == Plan::kZero) return 0;
    if (plan.method == Plan::kAligned) return finish_one_by_one(plan.low, plan.high);
    const Tilt tilt(plan.slope);
    const Sums sums = plan.method == Plan::kDirect ? sum_directly(plan, tilt)
                      : plan.limbs.count           ? transform_limbs(plan, tilt)
                                                   : transform(plan, tilt);
    const double error = keep_accurate(plan, tilt, sums);
    return std::max(error, finish(plan));
  }

 private:
  // Channel c of the tilted entries starts at values + c * stride.
  struct Sums {
    const double* values;
    Index stride;
    double noise, roundings;  // the error is at most noise + roundings * kUnit * entry
  };

  bool is_done(Index n) const { return p_.done[n - p_.origin]; }

  // Fills `size` places of each channel. Entry n of the range pairs a[i] with b[n + count - 1 - i].
  void load_strip(const Plan& plan, const Tilt& tilt, const Strip& strip, Index count, Index a_size,
                  Index b_size, Index stride, double* a, double* b) const {
    const Index fold = p_.strategy.fold(plan.low), b_first = plan.low - (strip.first + count - 1);
    const Index b_low = std::max({fold, plan.low - (strip.stop - 1), Index(0)});
    const Wide a_part = p_.a.slice(strip.first, strip.stop);
    const Wide b_part = p_.b.slice(b_low, std::min(p_.b.size, plan.high - strip.first));
    for (int c = 0; c < p_.a.channels; ++c, a += stride, b += stride) {
      tilt.apply(a_part, c, 0, a_size, strip.first - plan.low, plan.scale - strip.b_peak, a);
      tilt.apply(b_part, c, b_first - b_low, b_size, b_first, strip.b_peak, b);
      for (Index i = 0; i < std::min(fold, strip.stop) - strip.first; ++i) a[i] *= 2;
    }
  }

  Sums sum_directly(const Plan& plan, const Tilt& tilt) {
    const int channels = p_.a.channels;
    const Index width = round_up(plan.width(), direct::kOutputs);
    Index longest = 0;
    for (const Strip& strip : plan.strips) longest = std::max(longest, strip.stop - strip.first);
    const Index stride = width + round_up(longest, direct::kRun);
    double* sums = scratch_.doubles(4 * channels * stride);
    double *part = sums + channels * stride, *a = part + channels * stride,
           *b = a + channels * stride;
    std::fill_n(sums, channels * stride, 0.0);
    for (const Strip& strip : plan.strips) {
      const Index count = round_up(strip.stop - strip.first, direct::kRun);
      load_strip(plan, tilt, strip, count, count, count + width - 1, stride, a, b);
      for (int c = 0; c < channels; ++c) std::fill_n(part + c * stride, width, 0.0);
      for (const Pairing& pair : Pairings{channels}) {
        direct::multiply_add(a + pair.a * stride, count, b + pair.b * stride + count - 1, width,
                             pair.sign, part + pair.out * stride);
      }
      for (int c = 0; c < channels; ++c) {
        for (Index n = c * stride; n < c * stride + width; ++n) sums[n] += part[n];
      }
    }
    const Index roundings =
        std::min(longest, direct::kRun) + longest / direct::kRun + length(plan.strips);
    return {sums, stride, 0, double(roundings)};
  }

  Sums transform(const Plan& plan, const Tilt& tilt) {
    const int channels = p_.a.channels;
    const Index size = plan.transform_size, stride = Fft::footprint(size);
    const Index count = size - plan.width() + 1;
    const Fft fft(size, control_);
    double* sums = scratch_.doubles(3 * channels * stride);
    double *a = sums + channels * stride, *b = a + channels * stride;
    std::fill_n(sums, channels * stride, 0.0);
    double largest = 0;
    for (const Strip& strip : plan.strips) {
      control_.poll();
      load_strip(plan, tilt, strip, count, size, size, stride, a, b);
      largest += norm(a, round_up(strip.stop - strip.first, 2 * kLanes)) * norm(b, size);
      for (int c = 0; c < channels; ++c) fft.forward(a + c * stride), fft.forward(b + c * stride);
      for (const Pairing& pair : Pairings{channels}) {
        fft.multiply_add(a + pair.a * stride, b + pair.b * stride, pair.sign,
                         sums + pair.out * stride);
      }
    }
    for (int c = 0; c < channels; ++c) fft.backward(sums + c * stride);
    return {sums + count - 1, stride, plan.relative_noise() * largest, 0};
  }

  Sums transform_limbs(const Plan& plan, const Tilt& tilt) {
    const Index size = plan.transform_size, count = size - plan.width() + 1;
    LimbProduct sum(plan.limbs, size, Pairings{p_.a.channels}, scratch_, control_);
    for (const Strip& strip : plan.strips) {
      load_strip(plan, tilt, strip, count, size, size, sum.stride, sum.a, sum.b);
      for (double* x = sum.a; x < sum.a + 2 * p_.a.channels * sum.stride; x += sum.stride) {
        plan.limbs.split(x, size, sum.step);
      }
      sum.add_product();
    }
    sum.transform_back();
    for (double* x = sum.layers; x < sum.a; x += sum.stride) {
      plan.limbs.join(x + count - 1, plan.width(), sum.step);
    }
    return {sum.layers + count - 1, sum.stride, plan.limbs.noise, double(plan.limbs.count)};
  }

  // An entry's error is the noise, the skipped terms, its sum's roundings, and those of three
  // tilts. It is kept if the first two are a small enough share of it.
  double keep_accurate(const Plan& plan, const Tilt& tilt, const Sums& sums) {
    const Wide out = p_.out.slice(plan.low - p_.origin, plan.high - p_.origin);
    uint8_t* done = p_.done + (plan.low - p_.origin);
    const double complex_factor = Pairings{out.channels}.error_factor();
    const double noise = sums.noise * complex_factor + plan.skipped;
    const double least = noise / p_.tolerance;
    double smallest = HUGE_VAL;
    tilt.undo(plan.width(), 0, plan.scale, [&](Index i, double factor, double exponent) {
      if (done[i] || sums.values[i] < least) return;
      smallest = std::min(smallest, sums.values[i]);
      double parts[3] = {};
      for (int c = 0; c < out.channels; ++c) parts[c] = sums.values[c * sums.stride + i] * factor;
      out.set(i, parts, exponent);
      done[i] = 1;
    });
    if (smallest == HUGE_VAL) return 0;
    return noise / smallest + kUnit * (sums.roundings + 3 * tilt.roundings()) * complex_factor;
  }

  double finish_one_by_one(Index low, Index high) {
    double error = 0;
    for (Index n = low; n < high; ++n) {
      if (is_done(n)) continue;
      if (p_.a.size > 10000) control_.poll();
      error = std::max(error, add_aligned_sum(p_.a, p_.b, n, p_.out, n - p_.origin));
    }
    return error;
  }

  // Computes the entries that the plan left.
  double finish(const Plan& plan) {
    const uint8_t* done = p_.done + (plan.low - p_.origin);
    const Index width = plan.width(), missing = std::count(done, done + width, 0);
    if (missing == 0) return 0;
    if (p_.strategy.one_by_one_cost(missing) < plan.cost ||
        (plan.method == Plan::kDirect && plan.is_retry)) {
      return finish_one_by_one(plan.low, plan.high);
    }
    if (plan.method == Plan::kDirect) return redo(plan.low, plan.high);
    // Narrower ranges mend a few stretches of failures, but not failures everywhere.
    Index edges = 0;
    for (Index i = 1; i < width; ++i) edges += done[i] != done[i - 1];
    const bool is_ragged = edges > 16 || (plan.is_retry && 10 * missing > 9 * width);
    if (is_ragged && p_.strategy.one_by_one_cost(Strategy::kSamples) < 20 * plan.cost) {
      if (auto finer = p_.strategy.in_limbs(plan.low, plan.high, done, plan.limbs.count + 1)) {
        return run(*finer);
      }
    }
    const Index middle = Planner::split_point(plan.low, plan.high);
    return std::max({redo(plan.low, middle), redo(middle, plan.high)});
  }

  double redo(Index low, Index high) {
    while (low < high && is_done(low)) ++low;
    while (low < high && is_done(high - 1)) --high;
    const uint8_t* done = p_.done + (low - p_.origin);
    if (std::count(done, done + (high - low), 0) <= 4) return finish_one_by_one(low, high);
    std::vector<Plan> plans;
    p_.strategy.cover(low, high, done, true, plans, control_);
    double error = 0;
    for (const Plan& plan : plans) error = std::max(error, run(plan));
    return error;
  }

  const Product& p_;
  Control& control_;
  Scratch scratch_;
};

}  // namespace bellpoly
