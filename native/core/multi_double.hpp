// Multi-double numbers: unevaluated sums of several doubles, or of several vectors of doubles.
//
// Throughout, u = 2^-53, and errors are relative to the majorant M, which is the sum of the
// magnitudes of all terms. The bounds assume that nothing overflows, and that M is above
// 2^(53 Parts - 1000), so that an underflow costs far less than the bound.
//
// Two parts, with |low| <= u |high|. A product leaves out low * low, which is at most u^2, and
// rounds terms of total size 3 u at most three times. A sum rounds terms of size 2 u twice. So each
// operator errs by less than kDoubleDoubleRoundoff = 16 u^2.
//
// Two parts, in a run of add_product(). The low part of a term is below 5 u, and each sum adds u.
// If the sum is renormalized every 16 terms, its low part stays below 22 u, and each step errs by
// less than 50 u^2.
//
// Any number of parts, in a run of t terms and one renormalization. Let all that is added to part k
// be at most u^k b_k M, with b_0 = 1. A term sends k^2 numbers through part k - 1, each of which
// leaves a rounding error for part k. The k + 1 products of parts, the errors of the products above
// them and the old part add to that. So b_k = (t k^2 + k + 3) b_(k-1). What would reach the part
// after the last is lost, and run_roundoff() is twice that.
#pragma once

#include <cmath>

#include "core/simd.hpp"

namespace bellpoly {

constexpr double kUnitRoundoff = 0x1p-53, kDoubleDoubleRoundoff = 0x1p-102;

template <int Parts, class T = Vec>
struct MultiDouble {
  T parts[Parts] = {};  // The largest part comes first.

  BELLPOLY_INLINE T& high() { return parts[0]; }
  BELLPOLY_INLINE T high() const { return parts[0]; }
  BELLPOLY_INLINE T& low() { return parts[1]; }
  BELLPOLY_INLINE T low() const { return parts[1]; }

  // These are the error-free transformations: Knuth's TwoSum, Dekker's FastTwoSum, which needs
  // |a| >= |b|, and TwoProduct.
  BELLPOLY_INLINE static MultiDouble<2, T> two_sum(T a, T b) {
    const T total = a + b, b_part = total - a;
    return {total, (a - (total - b_part)) + (b - b_part)};
  }
  BELLPOLY_INLINE static MultiDouble<2, T> fast_two_sum(T a, T b) {
    return {a + b, b - ((a + b) - a)};
  }
  BELLPOLY_INLINE static MultiDouble<2, T> two_product(T a, T b) {
    return {a * b, product_error(a, b, a * b)};
  }

  // Returns the error bound of `terms` calls of add_product() and one of renormalize().
  static constexpr double run_roundoff(Index terms) {
    double bound = 2;
    for (int k = 1; k <= Parts; ++k) bound *= kUnitRoundoff * double(terms * k * k + k + 3);
    return bound;
  }

  // The result is exact if the factor is a power of two.
  BELLPOLY_INLINE MultiDouble scaled(T factor) const {
    MultiDouble result;
    for (int k = 0; k < Parts; ++k) result.parts[k] = parts[k] * factor;
    return result;
  }

  BELLPOLY_INLINE MultiDouble operator-() const {
    MultiDouble result;
    for (int k = 0; k < Parts; ++k) result.parts[k] = -parts[k];
    return result;
  }

  BELLPOLY_INLINE MultiDouble operator+(const MultiDouble& b) const {
    static_assert(Parts == 2, "longer numbers are summed by add_product()");
    const MultiDouble top = two_sum(high(), b.high());
    return two_sum(top.high(), top.low() + (low() + b.low()));
  }
  BELLPOLY_INLINE MultiDouble operator-(const MultiDouble& b) const { return *this + -b; }

  BELLPOLY_INLINE MultiDouble operator*(const MultiDouble& b) const {
    static_assert(Parts == 2, "longer numbers are multiplied by times()");
    const MultiDouble product = times(b);
    return fast_two_sum(product.high(), product.low());
  }

  // Returns a product that can be a factor of add_product(). With two parts, it is not
  // renormalized.
  BELLPOLY_INLINE MultiDouble times(const MultiDouble& b) const {
    if constexpr (Parts == 1) {
      return {high() * b.high()};
    } else if constexpr (Parts == 2) {
      const MultiDouble top = two_product(high(), b.high());
      return {top.high(), fma(high(), b.low(), fma(low(), b.high(), top.low()))};
    } else {
      MultiDouble product;
      product.add_product(*this, b);
      product.renormalize();
      return product;
    }
  }

  // Adds a b. The lower parts grow with each call, until renormalize() is called.
  BELLPOLY_INLINE void add_product(const MultiDouble& a, const MultiDouble& b) {
    if constexpr (Parts == 2) {
      const MultiDouble term = a.times(b), top = two_sum(high(), term.high());
      high() = top.high(), low() += top.low() + term.low();
    } else {
      for (int i = 0; i < Parts; ++i) {
        for (int j = 0; i + j < Parts - 1; ++j) {
          const auto product = two_product(a.parts[i], b.parts[j]);
          add_to_part(product.high(), i + j), add_to_part(product.low(), i + j + 1);
        }
        parts[Parts - 1] = fma(a.parts[i], b.parts[Parts - 1 - i], parts[Parts - 1]);
      }
    }
  }

  // Leaves the value unchanged, and makes each part no larger than a rounding error of all that was
  // added to the part above it.
  BELLPOLY_INLINE void renormalize() {
    for (int k = Parts - 1; k > 0; --k) {
      const auto sum = two_sum(parts[k - 1], parts[k]);
      parts[k - 1] = sum.high(), parts[k] = sum.low();
    }
  }

  // Rounds a renormalized number to one double. The lower parts matter where the upper ones
  // cancelled.
  BELLPOLY_INLINE T rounded() const {
    if constexpr (Parts <= 2) return high();
    T sum = parts[Parts - 1];
    for (int k = Parts - 2; k >= 0; --k) sum += parts[k];
    return sum;
  }

  // Each step of Newton's iteration, g += g (1 - x g), doubles the number of correct parts. The
  // error is within that of two operations, provided that nothing cancelled in x.
  BELLPOLY_INLINE MultiDouble reciprocal() const {
    if constexpr (Parts == 2) {
      const T guess = 1.0 / high();
      const MultiDouble near_one = two_product(guess, high());
      return fast_two_sum(guess,
                          guess * (((1.0 - near_one.high()) - near_one.low()) - guess * low()));
    } else {
      MultiDouble guess{1.0 / high()};
      for (int correct = 1; correct < Parts; correct *= 2) {
        MultiDouble residual{T{} + 1.0};
        residual.add_product(-*this, guess);
        residual.renormalize();
        guess.add_product(MultiDouble(guess), residual);
        guess.renormalize();
      }
      return guess;
    }
  }

 private:
  BELLPOLY_INLINE void add_to_part(T x, int first) {
    for (int k = first; k < Parts - 1; ++k) {
      const auto sum = two_sum(parts[k], x);
      parts[k] = sum.high(), x = sum.low();
    }
    parts[Parts - 1] += x;
  }
};

using DoubleDouble = MultiDouble<2, double>;
using DoubleDoubleVec = MultiDouble<2, Vec>;

inline DoubleDoubleVec splat(DoubleDouble x) { return {splat(x.high()), splat(x.low())}; }

// One step of Newton's iteration corrects the square root of the high part.
inline DoubleDouble square_root(DoubleDouble x) {
  const double guess = std::sqrt(x.high());
  const double residual = (x - DoubleDouble::two_product(guess, guess)).high();
  return DoubleDouble::fast_two_sum(guess, residual / (2 * guess));
}

template <class T>
struct ComplexDoubleDouble {
  MultiDouble<2, T> re, im;

  BELLPOLY_INLINE ComplexDoubleDouble operator+(const ComplexDoubleDouble& b) const {
    return {re + b.re, im + b.im};
  }
  BELLPOLY_INLINE ComplexDoubleDouble operator*(const ComplexDoubleDouble& b) const {
    return {re * b.re - im * b.im, re * b.im + im * b.re};
  }
  BELLPOLY_INLINE ComplexDoubleDouble operator*(const MultiDouble<2, T>& b) const {
    return {re * b, im * b};
  }
  BELLPOLY_INLINE ComplexDoubleDouble scaled(T factor) const {
    return {re.scaled(factor), im.scaled(factor)};
  }
};

}  // namespace bellpoly
