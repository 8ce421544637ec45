// These rings hold the cells of a multivariate series as residues, either modulo one word or modulo
// one prime in each lane.
#pragma once

#include "modular/ring.hpp"
#include "multivariate/ring.hpp"
#include "transforms/prime_field.hpp"

namespace bellpoly::multivariate {

class WordCells final : public VectorRing<int64_t> {
 public:
  // Entry i of `reciprocals` is 1/i, as far as the task needs.
  WordCells(const WordRing& words, Numbers reciprocals, Control& control)
      : words_(words), reciprocals_(std::move(reciprocals)), control_(control) {}

  Store integers(const std::vector<Index>& values) override {
    Numbers residues;
    for (const Index value : values) {
      const int64_t size = words_.reduce(uint64_t(std::abs(value)));
      residues.push_back(value < 0 ? words_.negated(size) : size);
    }
    return holding(std::move(residues));
  }
  Store reciprocals(Index count) override {
    if (count > length(reciprocals_)) throw std::length_error("too few reciprocals");
    return holding({reciprocals_.begin(), reciprocals_.begin() + count});
  }
  bool is_zero(const Cells& x, Index at) const override { return data(x)[at] == 0; }

  void multiply(Cells& out, Index at, Index count, From a, From b) override {
    for (Index t = 0; t < count; ++t) {
      data(out)[at + t] = words_.times(data(a.cells)[a.at + t * a.step], data(b.cells)[b.at + t]);
    }
  }

  void add_products(Cells& out, Index at, Index count, const Cells& a, const Cells& b,
                    const Columns& columns) override {
    using DoubleWord = WordRing::DoubleWord;
    const DoubleWord limit = DoubleWord(words_.modulus) << 64;
    for (Index t = 0; t < count; ++t) {
      if (t % 256 == 255) control_.poll();
      DoubleWord sum = uint64_t(data(out)[at + t]);
      if (words_.modulus >> 32) {
        each_term(a, b, columns, t, [&](uint64_t x, uint64_t y) {
          sum += DoubleWord(x) * y;
          sum -= sum >= limit ? limit : 0;
        });
      } else {
        each_term(a, b, columns, t, [&](uint64_t x, uint64_t y) { sum += x * y; });
      }
      data(out)[at + t] = words_.reduce(sum);
    }
  }

 private:
  const WordRing& words_;
  const Numbers reciprocals_;
  Control& control_;
};

class FieldCells final : public VectorRing<Vec> {
 public:
  FieldCells(const Field& field, Control& control) : field_(field), control_(control) {}

  Store integers(const std::vector<Index>& values) override {
    Residues residues;
    for (const Index value : values) residues.push_back(splat(double(value)));
    return holding(std::move(residues));
  }
  Store reciprocals(Index count) override {
    Residues values = bellpoly::reciprocals(field_, count);
    values[0] = splat(1);
    return holding(std::move(values));
  }
  bool is_zero(const Cells& x, Index at) const override { return !any_lane(data(x)[at] != 0); }

  void multiply(Cells& out, Index at, Index count, From a, From b) override {
    for (Index t = 0; t < count; ++t) {
      data(out)[at + t] = field_.mul(data(a.cells)[a.at + t * a.step], data(b.cells)[b.at + t]);
    }
  }

  void add_products(Cells& out, Index at, Index count, const Cells& a, const Cells& b,
                    const Columns& columns) override {
    const Field field = field_;
    for (Index t = 0; t < count; ++t) {
      if (t % 256 == 255) control_.poll();
      Vec total = data(out)[at + t];
      for (const Column& column : columns) {
        if (t < column.first || t >= column.stop) continue;
        for (Index done = 0; done < column.count; done += kRun) {
          const Vec sum = run(field, data(a), data(b), column, t, done);
          total = field.reduce(total + sum);
        }
      }
      data(out)[at + t] = total;
    }
  }

 private:
  static constexpr Index kRun = 2 * Field::Accumulator::kCapacity;

  // Returns the sum of up to kRun terms, which is at most 8 p in magnitude. Two independent sums
  // hide the latency.
  BELLPOLY_INLINE static Vec run(const Field& field, const Vec* x, const Vec* y,
                                 const Column& column, Index t, Index first) {
    const Index a = column.a, b = column.b + t;
    const Pair *pair = column.pairs + first,
               *end = column.pairs + std::min(column.count, first + kRun);
    Field::Accumulator even, odd;
    for (; pair + 1 < end; pair += 2) {
      even.add(field, x[pair[0].a + a], y[pair[0].b + b]);
      odd.add(field, x[pair[1].a + a], y[pair[1].b + b]);
    }
    if (pair < end) even.add(field, x[pair->a + a], y[pair->b + b]);
    return even.residue(field) + odd.residue(field);
  }

  const Field& field_;
  Control& control_;
};

}  // namespace bellpoly::multivariate
