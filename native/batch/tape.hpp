// A formula recorded as a straight-line program, and the machine that runs it on many points.
#pragma once

#include <algorithm>

#include "simd.hpp"

namespace bellpoly {

// Register 0 holds one, the next hold the inputs, and each instruction fills one more.
// An instruction is a count and that many terms (a, b, c): the sum of r[a] r[b] constant[c], where
// constant 0 is one. A count of -1 is followed by one register, whose reciprocal it takes.
struct Tape {
  const int32_t* code;
  Index code_size, inputs, registers;
  const double* constants;  // pairs: the nearest double, and what is left
  bool constants_exact, constants_positive;
  const int32_t* outputs;
  const double* roundings;  // for each output: its error, in units of roundoff times its majorant
  Index output_count;
  int parts;  // 2 if consecutive outputs are the parts of one complex number
};

struct Plain {
  static constexpr double kRoundoff = 0x1.0001p-53;
  Vec value;

  static Plain of(Vec x) { return {x}; }
  static Plain constant(const double* pair) { return {splat(pair[0])}; }
  Plain times(const Plain& b) const { return {value * b.value}; }
  void add_product(const Plain& a, const Plain& b) { value = fma(a.value, b.value, value); }
  Plain reciprocal() const { return {1.0 / value}; }
};

// Run on the magnitudes of the inputs, this gives the sum of the magnitudes of all terms.
struct Magnitude {
  Vec value;

  static Magnitude of(Vec x) { return {abs(x)}; }
  static Magnitude constant(const double* pair) { return of(splat(pair[0])); }
  Magnitude times(const Magnitude& b) const { return {value * b.value}; }
  void add_product(const Magnitude& a, const Magnitude& b) { value = fma(a.value, b.value, value); }
  Magnitude reciprocal() const { return {1.0 / value}; }
};

// The unevaluated sum of two doubles.
struct Doubled {
  static constexpr double kRoundoff = 0x1p-100;
  Vec value, rest;

  static Doubled of(Vec x) { return {x, Vec{}}; }
  static Doubled constant(const double* pair) { return {splat(pair[0]), splat(pair[1])}; }
  Doubled times(const Doubled& b) const {
    const Vec product = value * b.value;
    return sum(product, product_error(value, b.value, product) + (value * b.rest + rest * b.value));
  }
  void add_product(const Doubled& a, const Doubled& b) {
    const Doubled term = a.times(b), leading = sum(value, term.value);
    *this = sum(leading.value, leading.rest + (rest + term.rest));
  }
  Doubled reciprocal() const {
    const Doubled guess = of(1.0 / value), near_one = times(guess);
    return sum(guess.value, guess.value * ((1.0 - near_one.value) - near_one.rest));
  }

 private:
  // Knuth's exact sum.
  static Doubled sum(Vec a, Vec b) {
    const Vec total = a + b, b_part = total - a;
    return {total, (a - (total - b_part)) + (b - b_part)};
  }
};

// Each register holds several vectors, which hides the latency of a sum and the cost of decoding.
constexpr int kTileVectors = 32 / kLanes > 8 ? 8 : 32 / kLanes;
constexpr Index kTilePoints = kTileVectors * kLanes;

template <class Number>
class Machine {
 public:
  explicit Machine(const Tape& tape) : tape_(tape) {}

  // Not inlined, so that no arithmetic moves past the caller's look at the status flags.
  [[gnu::noinline]] void run(const Vec* inputs) {
    if (registers_.empty()) registers_.resize(size_t(tape_.registers * kTileVectors));
    Number *const r = registers_.data(), *out = r;
    for (int v = 0; v < kTileVectors; ++v) *out++ = Number::of(splat(1));
    out = std::transform(inputs, inputs + tape_.inputs * kTileVectors, out, Number::of);
    const double* constants = tape_.constants;
    for (const int32_t *code = tape_.code, *end = code + tape_.code_size; code < end;) {
      int32_t count = *code++;
      if (count < 0) {
        const Number* a = r + *code++ * kTileVectors;
        for (int v = 0; v < kTileVectors; ++v) *out++ = a[v].reciprocal();
        continue;
      }
      Number sums[kTileVectors] = {};
      for (; count > 0; --count, code += 3) {
        const Number *a = r + code[0] * kTileVectors, *b = r + code[1] * kTileVectors;
        if (code[2] == 0) {
          for (int v = 0; v < kTileVectors; ++v) sums[v].add_product(a[v], b[v]);
          continue;
        }
        const Number c = Number::constant(constants + 2 * code[2]);
        if (code[1] == 0) {
          for (int v = 0; v < kTileVectors; ++v) sums[v].add_product(a[v], c);
        } else {
          for (int v = 0; v < kTileVectors; ++v) sums[v].add_product(a[v].times(c), b[v]);
        }
      }
#pragma GCC unroll 8
      for (int v = 0; v < kTileVectors; ++v) *out++ = sums[v];
    }
  }

  Vec output(Index i, int v) const {
    return registers_[size_t(tape_.outputs[i] * kTileVectors + v)].value;
  }

 private:
  const Tape& tape_;
  std::vector<Number> registers_;
};

}  // namespace bellpoly
