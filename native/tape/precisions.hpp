// The kinds of number that a tape can run on, one in each lane. kRoundoff bounds the error of an
// operation, as a share of the magnitudes of its terms.
#pragma once

#include "core/double_double.hpp"

namespace bellpoly {

constexpr int kRenormalizeTerms = 16;

struct Plain {
  static constexpr double kRoundoff = 0x1.0001p-53;
  Vec value;

  static Plain of(Vec x) { return {x}; }
  static Plain constant(const double* parts) { return {splat(parts[0])}; }
  Plain times(const Plain& b) const { return {value * b.value}; }
  void add_product(const Plain& a, const Plain& b) { value = fma(a.value, b.value, value); }
  void renormalize() {}
  Plain reciprocal() const { return {1.0 / value}; }
};

// Run on the magnitudes of the inputs, this gives the sum of the magnitudes of all terms.
struct Magnitude {
  Vec value;

  static Magnitude of(Vec x) { return {abs(x)}; }
  static Magnitude constant(const double* parts) { return of(splat(parts[0])); }
  Magnitude times(const Magnitude& b) const { return {value * b.value}; }
  void add_product(const Magnitude& a, const Magnitude& b) { value = fma(a.value, b.value, value); }
  void renormalize() {}
  Magnitude reciprocal() const { return {1.0 / value}; }
};

// The unevaluated sum of two doubles. A term's rest is below 5 u, with u = 2^-53, and each sum adds
// u. If it is tidied every kRenormalizeTerms terms, the rest stays below 22 u, and a step errs by
// 50 u^2.
struct Doubled {
  static constexpr double kRoundoff = 0x1p-100;
  Vec value, rest;

  static Doubled of(Vec x) { return {x, Vec{}}; }
  static Doubled constant(const double* parts) { return {splat(parts[0]), splat(parts[1])}; }
  Doubled times(const Doubled& b) const {
    const Vec product = value * b.value;
    return {product,
            fma(value, b.rest, fma(rest, b.value, product_error(value, b.value, product)))};
  }
  void add_product(const Doubled& a, const Doubled& b) {
    const Doubled term = a.times(b), leading = sum(value, term.value);
    value = leading.value, rest += leading.rest + term.rest;
  }
  void renormalize() { *this = sum(value, rest); }
  Doubled reciprocal() const {
    const Doubled guess = of(1.0 / value), near_one = times(guess);
    return sum(guess.value, guess.value * ((1.0 - near_one.value) - near_one.rest));
  }

  static Doubled sum(Vec a, Vec b) {
    const DoubleDoubleVec exact = DoubleDoubleVec::sum(a, b);
    return {exact.high, exact.low};
  }
};

// The unevaluated sum of three doubles. With u = 2^-53 the parts are within u and 3 u^2 of the
// first, so the terms of the last sum to under 15 u^2, and fewer than ten roundings touch them.
struct Tripled {
  static constexpr double kRoundoff = 0x1p-149;
  Vec value, middle, low;

  static Tripled of(Vec x) { return {x, Vec{}, Vec{}}; }
  static Tripled constant(const double* parts) {
    return {splat(parts[0]), splat(parts[1]), splat(parts[2])};
  }
  Tripled times(const Tripled& b) const {
    const Doubled top = product(value, b.value);
    const Doubled left = product(value, b.middle), right = product(middle, b.value);
    const Doubled cross = Doubled::sum(left.value, right.value);
    const Doubled second = Doubled::sum(cross.value, top.rest);
    const Vec third = value * b.low + low * b.value + middle * b.middle;
    return normalised(top.value, second.value,
                      third + (left.rest + right.rest) + (cross.rest + second.rest));
  }
  void add_product(const Tripled& a, const Tripled& b) {
    const Tripled term = a.times(b);
    const Doubled top = Doubled::sum(value, term.value), both = Doubled::sum(middle, term.middle);
    const Doubled second = Doubled::sum(both.value, top.rest);
    *this = normalised(top.value, second.value, (low + term.low) + (both.rest + second.rest));
  }
  void renormalize() {}
  Tripled reciprocal() const {
    Tripled guess = of(1.0 / value);
    for (int step = 0; step < 2; ++step) {  // of Newton's method
      Tripled shortfall = of(splat(1));
      shortfall.add_product({-value, -middle, -low}, guess);
      guess.add_product(guess, shortfall);
    }
    return guess;
  }

 private:
  static Doubled product(Vec a, Vec b) { return {a * b, product_error(a, b, a * b)}; }

  // Exact. The last sum moves the lower parts up where the leading ones cancelled.
  static Tripled normalised(Vec first, Vec second, Vec third) {
    const Doubled lower = Doubled::sum(second, third), upper = Doubled::sum(first, lower.value);
    const Doubled tail = Doubled::sum(upper.rest, lower.rest);
    const Doubled head = Doubled::sum(upper.value, tail.value);
    return {head.value, head.rest, tail.rest};
  }
};

}  // namespace bellpoly
