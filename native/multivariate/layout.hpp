// A layout lists the multi-indices within a box and up to a total order, in lexicographic order. A
// row consists of the multi-indices that differ only in their last index.
#pragma once

#include <algorithm>
#include <numeric>

#include "core/simd.hpp"

namespace bellpoly::multivariate {

struct Coordinate {
  Index axis, value;
};

struct Row {
  // `at` and `degree` are the position and the total degree of the row's first entry.
  Index at, size, degree;
  Index first, stop;  // These delimit its non-zero coordinates within Rows::coordinates.
};

struct Rows {
  std::vector<Row> list;
  std::vector<Coordinate> coordinates;

  const Coordinate* begin(const Row& row) const { return coordinates.data() + row.first; }
  const Coordinate* end(const Row& row) const { return coordinates.data() + row.stop; }
};

class Layout {
 public:
  const std::vector<Index> shape;
  const Index order;

  Layout(std::vector<Index> sizes, Index highest)
      : shape(std::move(sizes)), order(highest), sums_(size_t((axes() + 1) * (order + 2))) {
    for (Index axis = axes(); axis >= 0; --axis) {
      for (Index left = 0; left <= order; ++left) {
        const Index count =
            axis == axes() ? 1 : skipped(axis, left, std::min(shape[size_t(axis)], left + 1));
        sums_[size_t(axis * (order + 2) + left + 1)] = sum(axis, left - 1) + count;
      }
    }
  }

  Index axes() const { return length(shape); }
  Index size() const { return entries(0, order); }
  Index width() const { return std::min(shape.back(), order + 1); }
  Index longest() const {
    return std::min(*std::max_element(shape.begin(), shape.end()), order + 1);
  }
  Layout cut(Index highest) const { return {shape, std::min(order, highest)}; }

  // Counts the ways to choose the indices from this axis on, with a sum of at most `left`.
  Index entries(Index axis, Index left) const { return sum(axis, left) - sum(axis, left - 1); }
  // Counts those of them whose first index is below `value`, which must be at most left + 1.
  Index skipped(Index axis, Index left, Index value) const {
    return sum(axis + 1, left) - sum(axis + 1, left - value);
  }

  Rows rows() const {
    Rows rows;
    std::vector<Coordinate> path;
    add_rows(rows, path, 0, 0, 0);
    return rows;
  }

 private:
  Index sum(Index axis, Index left) const { return sums_[size_t(axis * (order + 2) + left + 1)]; }

  // Appends the row that `path` names, and then all rows that continue it from this axis on.
  void add_rows(Rows& rows, std::vector<Coordinate>& path, Index from, Index at,
                Index degree) const {
    const Index first = length(rows.coordinates), left = order - degree;
    rows.coordinates.insert(rows.coordinates.end(), path.begin(), path.end());
    rows.list.push_back({at, entries(axes() - 1, left), degree, first, length(rows.coordinates)});
    for (Index axis = axes() - 2; axis >= from && left > 0; --axis) {
      for (Index value = 1; value < shape[size_t(axis)] && value <= left; ++value) {
        path.push_back({axis, value});
        add_rows(rows, path, axis + 1, at + skipped(axis, left, value), degree + value);
        path.pop_back();
      }
    }
  }

  std::vector<Index> sums_;  // This holds the cumulative sums of entries() for each axis.
};

}  // namespace bellpoly::multivariate
