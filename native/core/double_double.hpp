// The unevaluated sum of two doubles, or of two vectors of them.
//
// With u = 2^-53 and |low| <= u |high|: a product leaves out low * low (u^2) and rounds terms of
// total size 3 u at most three times; a sum rounds terms of size 2 u twice. So each operation errs
// by less than kDoubleDoubleRoundoff = 16 u^2 of the magnitudes of its terms, unless something
// underflows.
#pragma once

#include <cmath>

#include "core/simd.hpp"

namespace bellpoly {

constexpr double kUnitRoundoff = 0x1p-53, kDoubleDoubleRoundoff = 0x1p-102;

template <class T>
struct Twofold {
  T high{}, low{};

  // Knuth's exact sum.
  BELLPOLY_INLINE static Twofold sum(T a, T b) {
    const T total = a + b, b_part = total - a;
    return {total, (a - (total - b_part)) + (b - b_part)};
  }
  // Dekker's, for |a| >= |b|.
  BELLPOLY_INLINE static Twofold ordered_sum(T a, T b) { return {a + b, b - ((a + b) - a)}; }
  BELLPOLY_INLINE static Twofold product(T a, T b) { return {a * b, product_error(a, b, a * b)}; }

  BELLPOLY_INLINE Twofold operator-() const { return {-high, -low}; }
  BELLPOLY_INLINE Twofold operator+(const Twofold& b) const {
    const Twofold top = sum(high, b.high);
    return sum(top.high, top.low + (low + b.low));
  }
  BELLPOLY_INLINE Twofold operator-(const Twofold& b) const { return *this + -b; }
  BELLPOLY_INLINE Twofold operator*(const Twofold& b) const {
    const Twofold top = product(high, b.high);
    return ordered_sum(top.high, fma(high, b.low, fma(low, b.high, top.low)));
  }
  // Exact for a power of two.
  BELLPOLY_INLINE Twofold scaled(T factor) const { return {high * factor, low * factor}; }
  BELLPOLY_INLINE Twofold reciprocal() const {
    const T guess = 1.0 / high;
    const Twofold near_one = product(guess, high);
    return ordered_sum(guess, guess * (((1.0 - near_one.high) - near_one.low) - guess * low));
  }
};

using DoubleDouble = Twofold<double>;
using DoubleDoubleVec = Twofold<Vec>;

inline DoubleDoubleVec splat(DoubleDouble x) { return {splat(x.high), splat(x.low)}; }

inline DoubleDouble square_root(DoubleDouble x) {
  const double guess = std::sqrt(x.high);
  return DoubleDouble::ordered_sum(guess,
                                   (x - DoubleDouble::product(guess, guess)).high / (2 * guess));
}

template <class T>
struct ComplexDoubleDouble {
  Twofold<T> re, im;

  BELLPOLY_INLINE ComplexDoubleDouble operator+(const ComplexDoubleDouble& b) const {
    return {re + b.re, im + b.im};
  }
  BELLPOLY_INLINE ComplexDoubleDouble operator*(const ComplexDoubleDouble& b) const {
    return {re * b.re - im * b.im, re * b.im + im * b.re};
  }
  BELLPOLY_INLINE ComplexDoubleDouble operator*(const Twofold<T>& b) const {
    return {re * b, im * b};
  }
  BELLPOLY_INLINE ComplexDoubleDouble scaled(T factor) const {
    return {re.scaled(factor), im.scaled(factor)};
  }
};

}  // namespace bellpoly
