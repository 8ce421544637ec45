// More precision than one transform has, for ragged sequences that no tilt can flatten.
//
// A factor x becomes the sum over j <= count of x_j 2^(-bits (j + 1)). All x_j but the last are
// integers, so small that rounding makes their transformed products exact. Only the products
// of weight 2^(-bits count) and less keep their noise.
#pragma once

#include "floating/fft.hpp"
#include "floating/wide.hpp"

namespace bellpoly {

struct Limbs {
  static constexpr int kMost = 24;
  int count = 0, bits = 0;
  double noise = 0;  // of a product whose factors are at most about 2 and 1

  Limbs() = default;
  // For sums of `terms` products, whose transforms err by `relative_noise` of their largest entry.
  Limbs(int exact, Index terms, double relative_noise) : count(exact) {
    // The noise in one layer of the product, were the limbs no larger than the factors.
    const double unit_noise = 4 * (count + 1) * double(terms) * relative_noise;
    const double complex_noise = unit_noise * Pairings{3}.error_factor();
    bits = int(std::floor(std::log2(0.25 / complex_noise) / 2));
    noise = std::ldexp(unit_noise, -bits * count);
  }

  // Replaces x by x_0, and puts x_j at x + j * stride. Cutting toward zero keeps each sign.
  void split(double* x, Index size, Index stride) const {
    const double base = std::ldexp(1, bits);
    for (Index i = 0; i < size; ++i) x[i] *= base;
    for (int j = 0; j < count; ++j, x += stride) {
      for (Index i = 0; i < size; ++i) {
        const double whole = double(int32_t(x[i]));
        x[stride + i] = (x[i] - whole) * base;
        x[i] = whole;
      }
    }
  }

  // Replaces each limb, transformed or not, by all of the factor from that limb on.
  void gather_tails(double* x, Index stride) const {
    const double weight = std::ldexp(1, -bits);
    for (Index i = count * stride - 1; i >= 0; --i) x[i] += weight * x[i + stride];
  }

  // Joins the layers of a product, at x + j * stride, in x.
  void join(double* x, Index size, Index stride) const {
    const double weight = std::ldexp(1, -bits);
    for (Index i = 0; i < size; ++i) {
      double sum = x[count * stride + i];
      for (int j = count - 1; j >= 0; --j) sum = std::nearbyint(x[j * stride + i]) + weight * sum;
      x[i] = sum * weight * weight;
    }
  }
};

}  // namespace bellpoly
