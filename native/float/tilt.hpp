// An exponential tilt multiplies entry i by 2^(slope i). It commutes with convolution, and can
// flatten a steep stretch of a sequence.
#pragma once

#include "float/extended.hpp"

namespace bellpoly {

// This computes 2^fraction for a multiple of 2^-24 in [0, 1). Each of the 24 bits stands for a
// repeated square root of 2, which errs by at most 2 kDoubleDoubleRoundoff, so the product errs by
// less than kError.
class PowersOfTwo {
 public:
  static constexpr double kError = 72 * kDoubleDoubleRoundoff;

  PowersOfTwo() {
    DoubleDouble roots[24], root{2, 0};
    for (int bit = 23; bit >= 0; --bit) roots[bit] = root = square_root(root);
    for (int byte = 0; byte < 3; ++byte) {
      tables_[byte][0] = {1, 0};
      for (int i = 1; i < 256; ++i) {
        tables_[byte][i] =
            tables_[byte][i & (i - 1)] * roots[8 * byte + __builtin_ctz(unsigned(i))];
      }
    }
  }

  DoubleDouble operator()(double fraction) const {
    const auto bits = uint32_t(fraction * 0x1p24);
    return tables_[2][bits >> 16] * tables_[1][bits >> 8 & 255] * tables_[0][bits & 255];
  }

 private:
  DoubleDouble tables_[3][256];
};

inline const PowersOfTwo kPowersOfTwo;

class Tilt {
 public:
  // Scaled entries below 2^kFloor become zero, so that no product of two is subnormal.
  static constexpr double kFloor = -480;

  // Rounds a slope to so few bits that its fractional part times an index is exact.
  static double rounded(double slope) { return std::nearbyint(slope * 0x1p24) * 0x1p-24; }

  explicit Tilt(double slope) : integer_(std::nearbyint(slope)), fraction_(slope - integer_) {
    DoubleDoubleVec first;
    Vec shifts{};
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto [factor, shift] = double_double_at(lane);
      first.high()[lane] = factor.high(), first.low()[lane] = factor.low(), shifts[lane] = shift;
    }
    for (int i = 0; i < kBlock; i += kLanes) {
      const auto [factor, shift] = double_double_at(i);
      const DoubleDoubleVec factors = first * splat(factor);
      store(factors_ + i, factors.high()), store(lows_ + i, factors.low());
      store(shifts_ + i, shifts + shift);
    }
  }

  // Returns how often a scaled entry is rounded: in two factors and in two products.
  double roundings() const { return fraction_ == 0 ? 0 : 4; }
  double double_double_error() const {
    return fraction_ == 0 ? 0 : 3 * PowersOfTwo::kError + 4 * kDoubleDoubleRoundoff;
  }

  // Calls visit(i, factor, exponent) for i = 0, kLanes, ... below count. In lane l,
  // factor * 2^exponent is 2^(slope * (offset + i + l)).
  template <class Visit>
  void each_double_double_factor(Index count, Index offset, Visit visit) const {
    for (Index i = 0; i < count; i += kBlock) {
      const auto [factor, shift] = double_double_at(offset + i);
      for (Index j = 0; j < std::min<Index>(kBlock, count - i); j += kLanes) {
        visit(i + j, DoubleDoubleVec{load(factors_ + j), load(lows_ + j)} * splat(factor),
              load(shifts_ + j) + shift);
      }
    }
  }

  // Does the same in doubles.
  template <class Visit>
  void each_factor(Index count, Index offset, Visit visit) const {
    for (Index i = 0; i < count; i += kBlock) {
      const auto [factor, shift] = at(offset + i);
      for (Index j = 0; j < std::min<Index>(kBlock, count - i); j += kLanes) {
        visit(i + j, load(factors_ + j) * factor, load(shifts_ + j) + shift);
      }
    }
  }

  // Sets out[i] = x[first + i] * 2^(slope * (offset + i) - scale) for i < count, and zero outside
  // x. `scale` must be an integer so large that no result is far above 1.
  void apply(const ExtendedSpan& x, int channel, Index first, Index count, Index offset,
             double scale, double* out) const {
    const Index begin = std::clamp<Index>(-first, 0, count);
    const Index end = std::clamp<Index>(x.size - first, begin, count);
    std::fill(out, out + begin, 0.0);
    std::fill(out + end, out + count, 0.0);
    for (Index i = begin; i < end; i += kBlock) {
      const auto [factor, shift] = at(offset + i);
      const double *values = x.channel(channel) + (first + i),
                   *exponents = x.exponents() + (first + i);
      const Index size = std::min<Index>(kBlock, end - i);
      Index j = 0;
      for (; j + kLanes <= size; j += kLanes) {
        const Vec exponent = load(exponents + j) + (load(shifts_ + j) + (shift - scale));
        store(out + i + j,
              load(values + j) * (load(factors_ + j) * factor) * power_of_two(exponent, kFloor));
      }
      for (; j < size; ++j) {
        const double exponent = exponents[j] + (shifts_[j] + (shift - scale));
        out[i + j] = values[j] * (factors_[j] * factor) * power_of_two(exponent, kFloor);
      }
    }
  }

 private:
  static constexpr int kBlock = 64;

  std::pair<DoubleDouble, double> double_double_at(Index i) const {
    if (fraction_ == 0) return {{1, 0}, integer_ * double(i)};
    const double shift = fraction_ * double(i), integer_shift = std::floor(shift);
    return {kPowersOfTwo(shift - integer_shift), integer_ * double(i) + integer_shift};
  }

  std::pair<double, double> at(Index i) const {
    const auto [factor, shift] = double_double_at(i);
    return {factor.high(), shift};
  }

  double integer_, fraction_;
  double factors_[kBlock], lows_[kBlock], shifts_[kBlock];
};

}  // namespace bellpoly
