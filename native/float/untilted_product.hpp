// These kernels compute a product in one piece, without the cost of fitting ranges. They sum
// directly if the product is short, or use one FFT if both factors are mostly flat. The tilted
// ranges then compute only the entries that are left.
#pragma once

#include "float/direct.hpp"
#include "float/extended_vec.hpp"
#include "float/tilt.hpp"
#include "transforms/fft.hpp"

namespace bellpoly {

// Stores the unfinished entries whose majorant is at least `least`, and marks them as done. Channel
// c of entry i is values[c * stride + i] * 2^(scale - slope i). Returns the least of the stored
// majorants.
inline double keep_above(double least, const double* values, Index stride, double slope,
                         double scale, const ExtendedSpan& out, uint8_t* done) {
  least = std::max(least, 0x1p-900);
  Vec lowest = splat(-HUGE_VAL);  // The minimum is kept as the maximum of the negated values.
  Tilt(-slope).each_factor(out.size, 0, [&](Index i, Vec factor, Vec shift) {
    const Index count = out.size - i;
    const Vec size = load_first(values + i, count);
    Bits wanted = size >= least;
    for (int lane = 0; lane < kLanes; ++lane) {
      if (lane >= count || done[i + lane])
        wanted[lane] = 0;
      else
        done[i + lane] = uint8_t(wanted[lane] & 1);
    }
    lowest = max(lowest, wanted ? -size : lowest);
    const Vec extra = exponent_of(size * factor), weight = factor * power_of_two(-extra, -1022);
    auto write = [&](double* row, Vec value) {
      store_first(row + i, count, wanted ? value : load_first(row + i, count));
    };
    write(out.exponents(), shift + scale + extra);
    for (int c = 0; c < out.channels; ++c)
      write(out.channel(c), load_first(values + c * stride + i, count) * weight);
  });
  return -largest_lane(lowest);
}

// With more terms than this, those that the scaling flushes to zero could add up to a rounding
// error.
constexpr Index kLongestUntiltedDirect = 1 << 16;

// Sums directly, and returns the error bound of the entries that it marks as done. b must be at
// least as long as a. Only the integer part of b's slope is removed, which costs no rounding.
inline double untilted_direct_product(const ExtendedSpan& a, const ExtendedSpan& b, Index low,
                                      const ExtendedSpan& out, uint8_t* done) {
  const double fall = (b.exponents()[0] - b.exponents()[b.size - 1]) / double(b.size);
  if (std::fabs(fall) > 0x1p30) return 0;
  const Tilt tilt(std::nearbyint(fall));
  const double slope = std::nearbyint(fall), a_peak = a.peak(slope), b_peak = b.peak(slope);
  const Index count = round_up(a.size, direct::kStep), width = round_up(out.size, direct::kOutputs);
  const Index stride = count + width;
  Scratch scratch;
  double* sums = scratch.doubles(3 * a.channels * stride);
  double *x = sums + a.channels * stride, *y = x + a.channels * stride;
  for (int c = 0; c < a.channels; ++c) {
    std::fill_n(sums + c * stride, width, 0.0);
    tilt.apply(a, c, 0, count, 0, a_peak, x + c * stride);
    tilt.apply(b, c, low - count, stride, low - count, b_peak, y + c * stride);
  }
  for (const Pairing& pair : Pairings{a.channels}) {
    direct::multiply_add_within(x + pair.a * stride, count, y + pair.b * stride + count, -low,
                                b.size - low, width, pair.sign, sums + pair.out * stride);
  }
  // The tilt flushed factors below 2^-480 to zero, which is negligible beside an entry above
  // 2^-410.
  keep_above(0x1p-410, sums, stride, slope, a_peak + b_peak - slope * double(low), out, done);
  const Index roundings = std::min(a.size, direct::kRun) + count / direct::kRun + 2;
  return kUnitRoundoff * double(roundings) * Pairings{a.channels}.error_factor();
}

inline bool is_mostly_flat(const ExtendedSpan& x) {
  const double least = x.peak(0) - tuning::kFlatBits;
  return 2 * std::count_if(x.exponents(), x.exponents() + x.size,
                           [=](double e) { return e > least; }) >
         x.size;
}

// Multiplies positive factors by one FFT, and returns the error bound of the entries that it marks
// as done. Nothing wraps around, so the FFT need be no longer than the product.
inline double untilted_fft_product(const ExtendedSpan& a, const ExtendedSpan& b, Index low,
                                   double tolerance, const ExtendedSpan& out, uint8_t* done,
                                   Control& control) {
  const Index size = std::max(Fft::kSmallest, power_of_two_at_least(a.size + b.size - 1));
  const Index step = Fft::footprint(size);
  const Fft fft(size, control);
  Scratch scratch;
  double *sums = scratch.doubles(3 * step), scale = 0;
  auto transform = [&](const ExtendedSpan& x, double* values) {
    scale += x.peak(0);
    Tilt(0).apply(x, 0, 0, size, 0, x.peak(0), values);
    const double length = norm(values, round_up(x.size, 2 * kLanes));
    fft.forward(values);
    return length;
  };
  const bool is_square = a.data == b.data && a.size == b.size;
  const double own = transform(a, sums + step),
               other = is_square ? own : transform(b, sums + 2 * step);
  std::fill_n(sums, step, 0.0);
  fft.multiply_add(sums + step, sums + (is_square ? 1 : 2) * step, 1, sums);
  fft.backward(sums);
  const double noise = Fft::relative_noise(size, 2) * own * other;
  return noise /
         keep_above(noise / tolerance, sums + low, 0, 0, scale * (1 + is_square), out, done);
}

}  // namespace bellpoly
