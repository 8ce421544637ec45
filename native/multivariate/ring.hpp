// Ring is the interface through which the multivariate algorithms use a number type. A cell is one
// number. When several series are interleaved, an entry has one cell for each.
#pragma once

#include <algorithm>

#include "core/simd.hpp"

namespace bellpoly::multivariate {

// Cells is an array of numbers, which only the ring that made it can read.
struct Cells {
  Index size = 0;
  virtual ~Cells() = default;
};
using Store = std::unique_ptr<Cells>;

struct Pair {
  Index a, b;
};

// A column is a set of terms. It adds the sum over its pairs of a[pair.a + a] b[pair.b + b + t] to
// result t, for first <= t < stop.
struct Column {
  const Pair* pairs;
  Index count, a, b, first, stop;
};
using Columns = std::vector<Column>;

// This refers to the cells from `at` on. With a step of 0, one cell is repeated.
struct From {
  const Cells& cells;
  Index at = 0, step = 1;
};

inline From repeated(const Cells& cells, Index at) { return {cells, at, 0}; }

// Threads may share a ring as long as they write to different cells.
class Ring {
 public:
  virtual ~Ring() = default;
  // Allocates cells that must be cleared before their first use. The thread that uses them does
  // that fastest.
  virtual Store blank(Index count) = 0;
  virtual void clear(Cells& x, Index at, Index count) = 0;
  virtual Store integers(const std::vector<Index>& values) = 0;
  // Returns 1, 1/1, 1/2, ..., 1/(count - 1).
  virtual Store reciprocals(Index count) = 0;
  virtual bool is_zero(const Cells& x, Index at) const = 0;
  virtual void copy(Cells& out, Index at, Index count, const Cells& x, Index from) = 0;
  // Multiplies cell by cell. b must have the step 1, and may be the cells that are written.
  virtual void multiply(Cells& out, Index at, Index count, From a, From b) = 0;
  virtual void add_products(Cells& out, Index at, Index count, const Cells& a, const Cells& b,
                            const Columns& columns) = 0;

  Store zeros(Index count) {
    Store cells = blank(count);
    clear(*cells, 0, count);
    return cells;
  }
};

// This is the base of the rings that keep their cells in a std::vector.
template <class Number>
class VectorRing : public Ring {
 public:
  using Numbers = std::vector<Number>;

  static Store holding(Numbers numbers) {
    auto held = std::make_unique<Held>();
    held->size = length(numbers), held->numbers = std::move(numbers);
    return held;
  }
  static Number* data(const Cells& x) {
    return const_cast<Number*>(static_cast<const Held&>(x).numbers.data());
  }

  Store blank(Index count) override { return holding(Numbers(size_t(count))); }
  void clear(Cells& x, Index at, Index count) override {
    std::fill_n(data(x) + at, count, Number{});
  }
  void copy(Cells& out, Index at, Index count, const Cells& x, Index from) override {
    std::copy_n(data(x) + from, count, data(out) + at);
  }

 protected:
  // Calls take(a, b) for each term of result t.
  template <class Take>
  BELLPOLY_INLINE static void each_term(const Cells& a, const Cells& b, const Columns& columns,
                                        Index t, Take take) {
    const Number *x = data(a), *y = data(b);
    for (const Column& column : columns) {
      if (t < column.first || t >= column.stop) continue;
      const Index left = column.a, right = column.b + t;
      for (const Pair* pair = column.pairs; pair < column.pairs + column.count; ++pair) {
        take(x[pair->a + left], y[pair->b + right]);
      }
    }
  }

 private:
  struct Held : Cells {
    Numbers numbers;
  };
};

}  // namespace bellpoly::multivariate
