// Multiplying entry i by 2^(slope i) commutes with convolution, and can flatten a steep stretch.
#pragma once

#include "floating/wide.hpp"

namespace bellpoly {

class Tilt {
 public:
  // Scaled entries below 2^kFloor become zero, so that no product of two is subnormal.
  static constexpr double kFloor = -480;

  // Keeps so few bits that slope * i is exact in its fractional part.
  static double rounded(double slope) { return std::nearbyint(slope * 0x1p24) * 0x1p-24; }

  explicit Tilt(double slope) : whole_(std::nearbyint(slope)), fraction_(slope - whole_) {
    for (int i = 0; i < kBlock; ++i) {
      const double shift = fraction_ * i, whole_shift = std::nearbyint(shift);
      factors_[i] = fraction_ == 0 ? 1 : std::exp2(shift - whole_shift);
      shifts_[i] = whole_ * i + whole_shift;
    }
  }

  // Roundings in scaling one entry: two exponentials and two products.
  double roundings() const { return fraction_ == 0 ? 0 : 4; }

  // out[i] = x[first + i] * 2^(slope * (offset + i) - scale) for i < count; zero outside x.
  // `scale` is whole, and large enough that no result is far above 1.
  void apply(const Wide& x, int channel, Index first, Index count, Index offset, double scale,
             double* out) const {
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

  // Calls keep(i, factor, exponent) with factor * 2^exponent = 2^(scale - slope * (offset + i)).
  template <class Keep>
  void undo(Index count, Index offset, double scale, Keep keep) const {
    // Counting down from the end of each block turns the same tables into the inverse.
    for (Index i = 0; i < count; i += kBlock) {
      const auto [factor, shift] = at(-(offset + i + kBlock - 1));
      for (Index j = 0; j < std::min<Index>(kBlock, count - i); ++j) {
        keep(i + j, factors_[kBlock - 1 - j] * factor, shifts_[kBlock - 1 - j] + shift + scale);
      }
    }
  }

 private:
  static constexpr int kBlock = 64;

  std::pair<double, double> at(Index i) const {
    const double shift = fraction_ * double(i), whole_shift = std::nearbyint(shift);
    return {fraction_ == 0 ? 1 : std::exp2(shift - whole_shift), whole_ * double(i) + whole_shift};
  }

  double whole_, fraction_;
  double factors_[kBlock], shifts_[kBlock];
};

}  // namespace bellpoly
