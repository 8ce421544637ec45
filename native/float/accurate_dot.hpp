// These dot products compute one entry of a convolution, however far its terms cancel. The operands
// must be zero or within 2^-400 to 2^400, so that every product and its rounding error are normal
// numbers.
#pragma once

#include <algorithm>

#include "core/multi_double.hpp"

namespace bellpoly {

// ExactSum is a superaccumulator: it adds normal doubles without rounding, in digits of 32 bits
// that span all exponents.
class ExactSum {
 public:
  void add(double x) {
    uint64_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    const int exponent = int(bits >> 52 & 0x7ff);
    if (exponent == 0) return;
    const __int128 mantissa = int64_t((bits & ((uint64_t(1) << 52) - 1)) | uint64_t(1) << 52);
    digits_[exponent / 32] += (x < 0 ? -mantissa : mantissa) * (int64_t(1) << exponent % 32);
  }

  // Returns the sum to within one unit in the last place. The digits are balanced around zero, so
  // that the leading non-zero one dominates.
  double value() {
    DoubleDouble total;
    for (int i = 0; i < kDigits - 1; ++i) {
      const __int128 carry = (digits_[i] + (int64_t(1) << 31)) >> 32;
      const auto digit = double(int64_t(digits_[i] - carry * (int64_t(1) << 32)));
      digits_[i + 1] += carry;
      if (digit != 0) total = total + DoubleDouble{std::ldexp(digit, 32 * i - 1075), 0};
    }
    return total.high();
  }

 private:
  static constexpr int kDigits = 68;
  __int128 digits_[kDigits] = {};
};

// This describes the terms sign * a[i] * b_last[-i] for i < count.
struct DotTerms {
  const double *a, *b_last;
  Index count;
  double sign;
};

// This is the compensated dot product of Ogita, Rump and Oishi. The rounding errors of each product
// and each sum are found exactly, and are added up on the side. Over a run of R terms, the side sum
// is at most (R + 1) u of the terms' magnitudes, and it errs by 2 R u of that.
class CompensatedSum {
 public:
  void add(const DotTerms& t) {
    for (Index i = 0; i < t.count; ++runs_) {
      Vec sum{}, side{};
      for (const Index stop = std::min(t.count, i + kRun * kLanes); i < stop; i += kLanes) {
        Vec b{};
        if (i + kLanes <= stop) b = load_reversed(t.b_last - i);
        for (Index lane = 0; i + kLanes > stop && i + lane < stop; ++lane)
          b[lane] = t.b_last[-i - lane];
        const DoubleDoubleVec term =
            DoubleDoubleVec::two_product(load_first(t.a + i, stop - i) * t.sign, b);
        const DoubleDoubleVec next = DoubleDoubleVec::two_sum(sum, term.high());
        sum = next.high(), side += next.low() + term.low(), magnitudes_ += abs(term.high());
      }
      total_ = total_ + DoubleDoubleVec::two_sum(sum, side);
    }
  }

  double value() const {
    DoubleDouble sum;
    for (int lane = 0; lane < kLanes; ++lane)
      sum = sum + DoubleDouble{total_.high()[lane], total_.low()[lane]};
    return sum.high();
  }

  // Bounds the error of value(), apart from its final rounding.
  double error() const {
    return sum_lanes(magnitudes_) * kDoubleDoubleRoundoff *
           (kRun * (kRun + 1) / 8.0 + runs_ + kLanes);
  }

 private:
  static constexpr Index kRun = 64;
  DoubleDoubleVec total_;
  Vec magnitudes_{};
  double runs_ = 0;
};

// Returns the sum of one or two sets of terms, with a relative error of `tolerance` plus one
// rounding. The exact sum is used only if the compensated one cannot be certified.
inline double accurate_dot(const DotTerms* sets, int count, double tolerance) {
  CompensatedSum sum;
  for (int s = 0; s < count; ++s) sum.add(sets[s]);
  if (sum.error() <= 0.99 * tolerance * std::fabs(sum.value())) return sum.value();
  ExactSum exact;
  for (const DotTerms* t = sets; t < sets + count; ++t) {
    for (Index i = 0; i < t->count; ++i) {
      const DoubleDouble term = DoubleDouble::two_product(t->a[i] * t->sign, t->b_last[-i]);
      exact.add(term.high()), exact.add(term.low());
    }
  }
  return exact.value();
}

}  // namespace bellpoly
