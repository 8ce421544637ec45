// This file finds the terms of one row of a product, which are the a[j] b[n - j] with a[j] not
// zero.
#pragma once

#include "multivariate/layout.hpp"
#include "multivariate/ring.hpp"

namespace bellpoly::multivariate {

// SparseFactor is the first factor of a product, with the positions of its non-zero entries. Its
// entry i is the cell i * stride + offset. The terms that are found for it leave the offset out.
struct SparseFactor {
  const Layout& layout;
  const Cells& cells;
  const Index stride;
  std::vector<Index> reach;  // reach[i] is one past the last non-zero entry before entry i.
  std::vector<Index>
      nonzero_columns;  // These are the values of the last index at which some entry is not zero.

  SparseFactor(const Ring& ring, const Layout& layout, const Rows& rows, const Cells& cells,
               Index stride = 1, Index offset = 0)
      : layout(layout), cells(cells), stride(stride) {
    reach.resize(size_t(layout.size() + 1));
    std::vector<uint8_t> is_nonzero(size_t(layout.width()));
    for (const Row& row : rows.list) {
      for (Index i = row.at; i < row.at + row.size; ++i) {
        const bool is_zero = ring.is_zero(cells, i * stride + offset);
        reach[size_t(i + 1)] = is_zero ? reach[size_t(i)] : i + 1;
        is_nonzero[size_t(i - row.at)] |= !is_zero;
      }
    }
    for (Index j = 0; j < layout.width(); ++j) {
      if (is_nonzero[size_t(j)]) nonzero_columns.push_back(j);
    }
  }

  // Returns how many of the `count` entries from `at` on remain if trailing zeros are dropped.
  Index extent(Index at, Index count) const { return reach[size_t(at + count)] - at; }
};

// This selects terms by how they divide the lead of n, its first non-zero index, between the two
// factors.
enum class Share { kAny, kFirstHasSome, kSecondHasSome };

// RowTerms collects the pairs of rows whose indices add up to those of a given row. Each thread
// needs one of its own.
class RowTerms {
 public:
  // The rows of b must be complete, or as long as any term can ask for. An entry has `stride`
  // cells.
  RowTerms(const SparseFactor& a, const Layout& b, Index stride = 1)
      : a_(a), b_(b), stride_(stride) {}

  // Finds the pairs for a row. With `is_recurrence`, the same row of b is not known yet, so its
  // terms are left to own_terms().
  void find(const Rows& rows, const Row& row, Share share, bool is_recurrence = false) {
    found_.clear();
    end_ = rows.end(row), size_ = row.size, skips_own_ = is_recurrence;
    if (a_.extent(0, a_.layout.size()) > 0) {
      descend(rows.begin(row), 0, a_.layout.order, 0, b_.order, share);
    }
    // A counting sort puts the longest rows first, so that the pairs of each column form a prefix.
    Index longest = 0;
    for (const Found& each : found_) longest = std::max(longest, each.extent);
    counts_.assign(size_t(longest + 1), 0);
    for (const Found& each : found_) ++counts_[size_t(each.extent - 1)];
    for (Index j = longest - 1; j >= 0; --j) counts_[size_t(j)] += counts_[size_t(j + 1)];
    places_.assign(counts_.begin(), counts_.end());
    pairs_.resize(found_.size());
    for (const Found& each : found_) pairs_[size_t(places_[size_t(each.extent)]++)] = each.pair;
  }

  // Returns the terms of all entries of the row. Each entry must be a single cell.
  const Columns& along_row() {
    columns_.clear();
    for (const Index j : a_.nonzero_columns) {
      if (j + 1 >= length(counts_)) break;
      columns_.push_back({pairs_.data(), counts_[size_t(j)], j * a_.stride, -j, j,
                          std::min(size_, j + b_.width())});
    }
    return columns_;
  }

  // Returns the terms of one entry, which serve each of its cells.
  const std::vector<Pair>& of_entry(Index position) {
    flat_.clear();
    for (const Index j : a_.nonzero_columns) {
      if (j + 1 >= length(counts_) || j > position) break;
      const Index a = j * a_.stride, b = (position - j) * stride_, done = length(flat_);
      flat_.resize(size_t(done + counts_[size_t(j)]));
      std::transform(pairs_.begin(), pairs_.begin() + counts_[size_t(j)], flat_.begin() + done,
                     [=](const Pair& pair) { return Pair{pair.a + a, pair.b + b}; });
    }
    return flat_;
  }

  // Returns the terms of entry row.at + position that use earlier entries of its own row.
  const Columns& own_terms(const Row& row, Index position) {
    if (own_.empty()) {
      for (Index j = 1; j < a_.layout.width(); ++j) {
        if (a_.extent(j, 1) > 0) own_.push_back({j, -j});
      }
    }
    const auto stop = std::partition_point(own_.begin(), own_.end(),
                                           [=](const Pair& pair) { return pair.a <= position; });
    columns_.assign(1, {own_.data(), stop - own_.begin(), 0, row.at + position, 0, 1});
    return columns_;
  }
  bool has_own_terms() const { return a_.extent(0, a_.layout.width()) > 1; }

 private:
  struct Found {
    Pair pair;
    Index extent;
  };

  // Splits each coordinate in turn between a and b, as long as a has anything there.
  void descend(const Coordinate* next, Index a_at, Index a_left, Index b_at, Index b_left,
               Share share) {
    const Layout& a = a_.layout;
    if (next == end_) return keep(a_at, a_left, b_at);
    const auto [axis, n] = *next;
    const Index least = std::max(
        {Index(share == Share::kFirstHasSome), n - b_left, n - b_.shape[size_t(axis)] + 1});
    const Index most =
        std::min({n - (share == Share::kSecondHasSome), a_left, a.shape[size_t(axis)] - 1});
    for (Index j = least; j <= most; ++j) {
      const Index left = a_at + a.skipped(axis, a_left, j);
      const Index right = b_at + b_.skipped(axis, b_left, n - j);
      if (next + 1 == end_) {
        keep(left, a_left - j, right);
      } else if (a_.extent(left, a.entries(axis + 1, a_left - j)) > 0) {
        descend(next + 1, left, a_left - j, right, b_left - (n - j), Share::kAny);
      }
    }
  }

  BELLPOLY_INLINE void keep(Index a_at, Index a_left, Index b_at) {
    const Index extent = a_.extent(a_at, std::min({size_, a_.layout.shape.back(), a_left + 1}));
    if (extent > 0 && (a_at > 0 || !skips_own_)) {
      found_.push_back({{a_at * a_.stride, b_at * stride_}, extent});
    }
  }

  const SparseFactor& a_;
  const Layout& b_;
  const Index stride_;
  const Coordinate* end_ = nullptr;
  Index size_ = 0;
  bool skips_own_ = false;
  std::vector<Found> found_;
  std::vector<Pair> pairs_, flat_, own_;
  std::vector<Index> counts_, places_;  // counts_[j] pairs reach past position j.
  Columns columns_;
};

}  // namespace bellpoly::multivariate
