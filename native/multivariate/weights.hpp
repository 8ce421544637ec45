// These functions multiply each entry of a multivariate series by a number that depends only on its
// multi-index.
#pragma once

#include "core/control.hpp"
#include "multivariate/layout.hpp"
#include "multivariate/ring.hpp"

namespace bellpoly::multivariate {

// Returns 1 for the index 0, and then each index below `count` or its reciprocal.
inline Store naturals(Ring& ring, Index count, bool inverse) {
  if (inverse) return ring.reciprocals(count);
  std::vector<Index> values(size_t(count), 1);
  std::iota(values.begin() + 1, values.end(), 1);
  return ring.integers(values);
}

inline Store factorials(Ring& ring, Index count, bool inverse) {
  Store weights = naturals(ring, count, inverse);
  for (Index i = 2; i < count; ++i) ring.multiply(*weights, i, 1, {*weights, i - 1}, {*weights, i});
  return weights;
}

// Returns the first `count` weights, each repeated as often as an entry has cells.
inline Store spread(Ring& ring, const Cells& weights, Index count, Index batch) {
  Store cells = ring.zeros(count * batch);
  for (Index i = 0; i < cells->size; ++i) ring.copy(*cells, i, 1, weights, i / batch);
  return cells;
}

// Multiplies or divides entry n by n!, which converts between Taylor coefficients and derivatives.
inline void scale_by_factorials(Ring& ring, const Layout& layout, const Rows& rows, Cells& x,
                                bool divide, Control& control) {
  constexpr Index kPiece = 256;
  const Index batch = x.size / layout.size(), count = length(rows.list);
  const Store weights = factorials(ring, layout.longest(), divide);
  const Store along_row = spread(ring, *weights, layout.width(), batch);
  auto scale_row = [&](const Row& row, Cells& shared) {
    const Index at = row.at * batch;
    if (row.size > 2) ring.multiply(x, at, row.size * batch, {*along_row}, {x, at});
    Index factors = 0;
    for (const Coordinate* each = rows.begin(row); each < rows.end(row); ++each) {
      if (each->value == 1) continue;
      if (factors++) {
        ring.multiply(shared, 0, 1, {*weights, each->value}, {shared});
      } else {
        ring.copy(shared, 0, 1, *weights, each->value);
      }
    }
    if (factors) ring.multiply(x, at, row.size * batch, repeated(shared, 0), {x, at});
  };
  control.for_each((count + kPiece - 1) / kPiece, 4 * double(x.size), [&] {
    return [&, shared = ring.zeros(1)](Index piece) {
      for (Index i = piece * kPiece; i < std::min(count, (piece + 1) * kPiece); ++i) {
        scale_row(rows.list[size_t(i)], *shared);
      }
    };
  });
}

// Multiplies or divides each entry by its lead, which is its first non-zero index. Among the
// entries whose lead is on one axis, that is the derivative or the integral along that axis.
inline void scale_by_leads(Ring& ring, const Layout& layout, const Rows& rows, Cells& x,
                           bool divide) {
  const Index batch = x.size / layout.size();
  const Store weights = naturals(ring, layout.longest(), divide);
  ring.multiply(x, 0, layout.width() * batch, {*spread(ring, *weights, layout.width(), batch)},
                {x});
  for (const Row& row : rows.list) {
    if (row.at == 0 || rows.begin(row)->value == 1) continue;
    const Index at = row.at * batch;
    ring.multiply(x, at, row.size * batch, repeated(*weights, rows.begin(row)->value), {x, at});
  }
}

inline Store copy_of(Ring& ring, const Cells& x) {
  Store copy = ring.zeros(x.size);
  ring.copy(*copy, 0, x.size, x, 0);
  return copy;
}

inline void negate(Ring& ring, Cells& x) {
  ring.multiply(x, 0, x.size, repeated(*ring.integers({-1}), 0), {x});
}

// Copies a series into a layout that contains all of its multi-indices.
inline void embed(Ring& ring, const Layout& from, const Rows& rows, const Cells& x,
                  const Layout& to, Cells& out) {
  const Index batch = x.size / from.size();
  for (const Row& row : rows.list) {
    Index at = 0, left = to.order;
    for (const Coordinate* each = rows.begin(row); each < rows.end(row); ++each) {
      at += to.skipped(each->axis, left, each->value), left -= each->value;
    }
    ring.copy(out, at * batch, row.size * batch, x, row.at * batch);
  }
}

}  // namespace bellpoly::multivariate
