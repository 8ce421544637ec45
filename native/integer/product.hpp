// Multiplier computes truncated products of series modulo one prime in each lane. Its algorithms
// are listed at the end.
#pragma once

#include "transforms/ntt.hpp"

namespace bellpoly {

// A product is taken modulo (z^main - 1)(z^extra - w) with w^(main/extra) = -1. The second factor
// spares a length just past a power of two from paying for the next one.
struct TransformShape {
  Index main = 0, extra = 0;

  static TransformShape holding(Index count) {
    const Index main = Index(1) << floor_log2(count);
    return {main, count == main ? 0 : std::min(main, power_of_two_at_least(count - main))};
  }
  Index size() const { return main + extra; }
  Index extra_block() const { return main / extra; }
  bool operator==(const TransformShape& other) const {
    return main == other.main && extra == other.extra;
  }
};

// An operand is a series that keeps its latest transform, in case it is a factor again.
struct Operand {
  Residues values, spectrum;
  TransformShape shape;
  Index transformed = 0;

  explicit Operand(Residues series = {}) : values(std::move(series)) {}
  Index size() const { return length(values); }
};

inline double product_nanoseconds(Index a, Index b, Index terms) {
  a = std::min(a, terms), b = std::min(b, terms);
  if (std::min(a, b) <= tuning::kDirectProductLength) {
    return tuning::kDotTerm * double(terms) * double(std::min(a, b) / 2 + 12);
  }
  const TransformShape shape = TransformShape::holding(a + b - 1);
  return tuning::kButterfly * double(shape.size()) * (floor_log2(shape.main) + 2);
}

class Multiplier {
  Residues roots_;

 public:
  const Field field;
  Control& control;
  Ntt ntt;

  Multiplier(const Field& field, Vec generator, Control& control)
      : field(field), control(control), ntt(field, generator, kRootOrderLog, roots_, control) {}

  // Returns the first `terms` coefficients of a b, or all if there are fewer. a and b may be the
  // same object.
  Residues multiply(Operand& a, Operand& b, Index terms) {
    const Index a_size = std::min(a.size(), terms), b_size = std::min(b.size(), terms);
    if (a_size <= 0 || b_size <= 0) return {};
    Multiplication problem{*this,  a,      b,
                           a_size, b_size, Residues(size_t(std::min(terms, a_size + b_size - 1)))};
    kAlgorithms(problem);
    return std::move(problem.out);
  }

  // These members form the ring that projection.hpp requires.
  using Series = Residues;
  Vec one() const { return splat(1); }
  Vec negated(Vec x) const { return -x; }
  Residues product(Residues a, Residues b, Index first, Index stop) {
    Operand left(std::move(a)), right(std::move(b));
    Residues all = multiply(left, right, stop);
    all.resize(size_t(stop));
    all.erase(all.begin(), all.begin() + first);
    return all;
  }

  Vec coefficient(const Residues& a, const Residues& b, Index n) const {
    const Index first = std::max<Index>(0, n - length(b) + 1), last = std::min(n, length(a) - 1);
    if (first > last) return Vec{};
    if (&a != &b) return field.convolve_at(last - first + 1, &a[first], &b[n - first]);
    const Vec half = field.convolve_at((last - first + 1) / 2, &a[first], &a[last]);
    return field.reduce(half + half + (n % 2 ? Vec{} : field.mul(a[n / 2], a[n / 2])));
  }

 private:
  struct Multiplication {
    Multiplier& multiplier;
    Operand &a, &b;
    Index a_size, b_size;
    Residues out;
  };
  static const Chooser<Multiplication> kAlgorithms;

  void multiply_directly(Multiplication& p) const {
    for (Index n = 0; n < length(p.out); ++n) {
      p.out[size_t(n)] = coefficient(p.a.values, p.b.values, n);
    }
  }

  void multiply_by_ntt(Multiplication& p) {
    const TransformShape shape = TransformShape::holding(p.a_size + p.b_size - 1);
    transform(p.a, shape, p.a_size, shape.size() + 1 - p.b_size);
    transform(p.b, shape, p.b_size, shape.size() + 1 - p.a.transformed);
    const Vec* all = from_spectra(p.a.spectrum.data(), p.b.spectrum.data(), shape);
    for (size_t n = 0; n < p.out.size(); ++n) p.out[n] = field.reduce(all[n]);
  }

  void to_spectrum(const Vec* values, Index count, TransformShape shape, Vec* spectrum) {
    ntt.prepare((shape.size() + 1) / 2);
    fold(values, count, shape.main, 0, spectrum);
    ntt.forward(spectrum, shape.main, 0);
    if (shape.extra == 0) return;
    fold(values, count, shape.extra, shape.extra_block(), spectrum + shape.main);
    ntt.forward(spectrum + shape.main, shape.extra, shape.extra_block());
  }

  // Returns the shape.size() coefficients of the product. They still need a reduction, and are
  // valid until the next call.
  const Vec* from_spectra(const Vec* a, const Vec* b, TransformShape shape) {
    const Field f = field;
    Vec* low = scratch_.vectors(shape.size() + shape.extra);
    Vec *high = low + shape.main, *folded = high + shape.extra;
    const Vec scale = f.inverse_of_power_of_two(shape.main);
    for (Index i = 0; i < shape.size(); ++i) low[i] = f.mul(a[i], b[i]);
    ntt.backward(low, shape.main, 0);
    for (Index i = 0; i < shape.main; ++i) low[i] = f.mul(low[i], scale);
    if (shape.extra == 0) return low;
    // The product is low + (z^main - 1) h, which modulo the second factor is low - 2 h.
    ntt.backward(high, shape.extra, shape.extra_block());
    fold(low, shape.main, shape.extra, shape.extra_block(), folded);
    const Vec half = f.inverse_of_power_of_two(2);
    const Vec high_scale = f.inverse_of_power_of_two(2 * shape.extra);
    for (Index i = 0; i < shape.extra; ++i) {
      high[i] = f.mul(folded[i], half) - f.mul(high[i], high_scale);
      low[i] -= high[i];
    }
    return low;
  }

  // Computes the remainder modulo the polynomial of degree `size` that belongs to `block`.
  void fold(const Vec* values, Index count, Index size, Index block, Vec* out) const {
    const Field f = field;
    Index start = std::max<Index>(count - 1, 0) / size * size;
    std::fill(std::copy(values + start, values + count, out), out + size, Vec{});
    const Vec w = block % 2 ? -ntt.root(block / 2) : ntt.root(block / 2);
    while ((start -= size) >= 0) {
      for (Index i = 0; i < size; ++i) out[i] = values[start + i] + f.mul(out[i], w);
    }
  }

  // Transforms x, unless its kept transform covers the needed terms and leaves room for the other
  // factor.
  void transform(Operand& x, TransformShape shape, Index needed, Index most) {
    if (x.shape == shape && x.transformed >= needed && x.transformed <= most) return;
    x.spectrum.resize(size_t(shape.size()));
    to_spectrum(x.values.data(), needed, shape, x.spectrum.data());
    x.shape = shape;
    x.transformed = needed;
  }

  Scratch scratch_;
};

inline const Chooser<Multiplier::Multiplication> Multiplier::kAlgorithms{
    "core.integer_product",
    {
        {.name = "direct",
         .is_correct = always,
         .is_chosen =
             [](auto& p) { return std::min(p.a_size, p.b_size) <= tuning::kDirectProductLength; },
         .run =
             [](auto& p) {
               p.multiplier.multiply_directly(p);
               return true;
             }},
        {.name = "ntt",
         .is_correct = always,
         .is_chosen = always,
         .run =
             [](auto& p) {
               p.multiplier.multiply_by_ntt(p);
               return true;
             }},
    }};

}  // namespace bellpoly
