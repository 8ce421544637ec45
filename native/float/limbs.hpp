// Splitting the factors into limbs gives more precision than one FFT has. It serves irregular
// sequences, which no tilt can flatten, and double-double products.
//
// A factor x becomes the sum over j <= count of x_j 2^(-bits (j + 1)). All limbs x_j but the last
// are integers, so small that rounding makes their FFT products exact. Only the products of weight
// 2^(-bits count) and less keep their noise. The sum of all products of one weight is called a
// layer.
#pragma once

#include "float/extended.hpp"
#include "transforms/fft.hpp"

namespace bellpoly {

struct Limbs {
  static constexpr int kMost = 24;
  int count = 0, bits = 0;
  double noise = 0;  // This bounds the error of a product whose factors are at most about 2 and 1.

  Limbs() = default;
  // A layer sums at most count + 1 products of limbs, which are at most 2^(bits + 1) and 2^bits, or
  // twice that for the tails. So it errs by less than unit_noise 4^bits, which must stay below 1/2.
  // `norms` is what the product of the factors' norms would be if all their entries were 1.
  Limbs(int exact, double norms, double relative_noise, int channels) : count(exact) {
    const double unit_noise =
        4 * (count + 1) * norms * (relative_noise + 3 * count * kUnitRoundoff);
    const double complex_noise = unit_noise * Pairings{channels}.error_factor();
    bits = int(std::floor(std::log2(0.49 / complex_noise) / 2));
    noise = std::ldexp(unit_noise, -bits * count);
  }

  // Replaces x by x_0, and puts x_j at x + j * stride. Truncation toward zero gives each limb the
  // sign of x.
  void split(double* x, Index size, Index stride) const {
    const double base = std::ldexp(1, bits);
    for (Index i = 0; i < size; ++i) x[i] *= base;
    for (int j = 0; j < count; ++j, x += stride) {
      for (Index i = 0; i < size; ++i) {
        const double integer = double(int32_t(x[i]));
        x[stride + i] = (x[i] - integer) * base;
        x[i] = integer;
      }
    }
  }

  // Splits one vector of double-doubles. Rounding to nearest keeps each remainder no larger than
  // what it came from.
  void split(DoubleDoubleVec x, double* limbs, Index stride) const {
    const Vec base = splat(power_of_two(bits));
    for (int j = 0; j < count; ++j) {
      x = x.scaled(base);
      const Vec integer = round_to_integer(x.high());
      store(limbs + j * stride, integer);
      x = DoubleDoubleVec::two_sum(x.high() - integer, x.low());
    }
    store(limbs + count * stride, x.high() * base);
  }

  // Joins the layers of a double-double product. The limbs of that split sum to at most 3 |x| in
  // magnitude, so this errs by 9 count kDoubleDoubleRoundoff.
  DoubleDoubleVec join_double_double(const double* layers, Index stride) const {
    const Vec weight = splat(power_of_two(-bits));
    DoubleDoubleVec sum{load(layers + count * stride), Vec{}};
    for (int j = count - 1; j >= 0; --j) {
      sum =
          DoubleDoubleVec{round_to_integer(load(layers + j * stride)), Vec{}} + sum.scaled(weight);
    }
    return sum.scaled(weight * weight);
  }

  // Replaces each limb, transformed or not, by the tail of the factor from that limb on.
  void gather_tails(double* x, Index stride) const {
    const double weight = std::ldexp(1, -bits);
    for (Index i = count * stride - 1; i >= 0; --i) x[i] += weight * x[i + stride];
  }

  // Joins the layers of a product, which lie at x + j * stride, and stores the result in x.
  void join(double* x, Index size, Index stride) const {
    const double weight = std::ldexp(1, -bits);
    for (Index i = 0; i < size; ++i) {
      double sum = x[count * stride + i];
      for (int j = count - 1; j >= 0; --j) sum = std::nearbyint(x[j * stride + i]) + weight * sum;
      x[i] = sum * weight * weight;
    }
  }
};

// This accumulates a sum of products in limbs. Limb or layer j of channel c starts at c * stride +
// j * step.
class LimbProduct {
 public:
  const Index step, stride;
  double *const layers, *const a, *const b;

  LimbProduct(const Limbs& limbs, Index size, Pairings pairings, Scratch& scratch, Control& control)
      : step(Fft::footprint(size)),
        stride((limbs.count + 1) * step),
        layers(scratch.doubles(3 * (pairings.channels - pairings.first) * stride)),
        a(layers + (pairings.channels - pairings.first) * stride),
        b(a + (a - layers)),
        limbs_(limbs),
        pairings_(pairings),
        fft_(size, control),
        control_(control) {
    std::fill_n(layers, 3 * (a - layers), 0.0);
  }

  // Adds the product of the limbs that are in a and b, and overwrites them.
  void add_product() {
    for (double* x = a; x < b + (b - a); x += step) fft_.forward(x);
    for (int layer = 0; layer < limbs_.count; ++layer) add_layer(layer);
    for (double* x = b; x < b + (b - a); x += stride) limbs_.gather_tails(x, step);
    add_layer(limbs_.count);
  }

  void transform_back() {
    for (double* x = layers; x < a; x += step) fft_.backward(x);
  }

 private:
  void add_layer(int layer) {
    auto at = [&](int channel, int j) { return (channel - pairings_.first) * stride + j * step; };
    for (const Pairing& pair : pairings_) {
      for (int j = 0; j <= layer; ++j) {
        control_.poll();
        fft_.multiply_add(a + at(pair.a, j), b + at(pair.b, layer - j), pair.sign,
                          layers + at(pair.out, layer));
      }
    }
  }

  const Limbs& limbs_;
  Pairings pairings_;
  Fft fft_;
  Control& control_;
};

}  // namespace bellpoly
