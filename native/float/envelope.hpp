// An envelope is a piecewise linear upper bound on log2 of the magnitudes of a sequence.
#pragma once

#include "float/extended.hpp"

namespace bellpoly {

class Envelope {
 public:
  // A cell is one piece of the envelope. It is a line from its first non-zero entry to its last,
  // cut off at a ceiling.
  struct Cell {
    Index first, last;
    double height, slope, ceiling;
    double bulge;  // The entries rise by this much above the chord.

    double line(Index i) const { return height + slope * double(i - first); }
    double at(Index i) const { return std::min(line(i), ceiling); }
    double peak(Index low, Index high, double tilt, Index origin) const {
      const Index i = slope + tilt > 0 ? high : low, j = tilt > 0 ? high : low;
      return std::min(line(i) + tilt * double(i - origin), ceiling + tilt * double(j - origin));
    }
  };

  Envelope(const ExtendedSpan& x, int cell_log) : cell_log_(cell_log), size_(x.size) {
    const Index block = Index(1) << cell_log;
    Index spare_cells = 64 + x.size / block;
    for (Index start = 0; start < x.size; start += block) {
      first_cells_.push_back(cells_.size());
      add(x, fit(x, start, std::min(x.size, start + block) - 1), spare_cells);
    }
    cells_.push_back({x.size, x.size, 0, 0, 0, 0});  // This sentinel ends every search.
  }

  Index size() const { return size_; }

  // Calls visit(cell, low, high) for the part of each cell that lies in first ... last.
  template <class Visit>
  void each_cell(Index first, Index last, Visit visit) const {
    first = std::max<Index>(first, 0), last = std::min(last, size_ - 1);
    if (first > last) return;
    for (const Cell* cell = reaching(first); cell->first <= last; ++cell) {
      visit(*cell, std::max(first, cell->first), std::min(last, cell->last));
    }
  }

  double at(Index i) const {
    if (i < 0 || i >= size_) return kZeroExponent;
    const Cell* cell = reaching(i);
    return i < cell->first ? kZeroExponent : cell->at(i);
  }

  // Returns the highest point over first ... last, after adding tilt * (i - origin).
  double peak(Index first, Index last, double tilt, Index origin) const {
    double top = kZeroExponent;
    each_cell(first, last, [&](const Cell& cell, Index low, Index high) {
      top = std::max(top, cell.peak(low, high, tilt, origin));
    });
    return top;
  }

 private:
  static constexpr double kLargestBulge = 6;
  static constexpr Index kShortestCell = 16;

  // Returns the first cell that does not end before i.
  const Cell* reaching(Index i) const {
    const Cell* cell = cells_.data() + first_cells_[size_t(i >> cell_log_)];
    while (cell->last < i) ++cell;
    return cell;
  }

  // Appends a cell. A line over a curved stretch is far too high at its ends, so such a cell is
  // halved. An irregular cell is kept, since halving would do little for it.
  void add(const ExtendedSpan& x, const Cell& cell, Index& spare_cells) {
    if (cell.first > cell.last) return;
    if (cell.bulge > kLargestBulge && cell.last - cell.first >= kShortestCell && spare_cells > 0) {
      const Index middle = (cell.first + cell.last) / 2;
      const Cell left = fit(x, cell.first, middle), right = fit(x, middle + 1, cell.last);
      if (std::min(left.bulge, right.bulge) < cell.bulge / 3) {
        --spare_cells;
        add(x, left, spare_cells);
        add(x, right, spare_cells);
        return;
      }
    }
    cells_.push_back(cell);
  }

  // Fits a cell with either a horizontal line or one parallel to the chord, whichever is lower.
  static Cell fit(const ExtendedSpan& x, Index first, Index last) {
    while (first <= last && x.is_zero(first)) ++first;
    while (first < last && x.is_zero(last)) --last;
    if (first > last) return {first, last, 0, 0, 0, 0};
    const double* exponents = x.exponents() + first;
    const Index span = last - first;
    const double slope = (exponents[span] - exponents[0]) / double(std::max<Index>(span, 1));
    const ExtendedSpan stretch = x.slice(first, last + 1);
    const double ceiling = stretch.peak(0), chord = stretch.peak(-slope);
    const double bulge = chord - exponents[0];
    if (ceiling <= chord + slope * double(span) / 2)
      return {first, last, ceiling, 0, ceiling, bulge};
    return {first, last, chord, slope, ceiling, bulge};
  }

  int cell_log_;
  Index size_;
  std::vector<Cell> cells_;
  // This has the first cell of each block of 2^cell_log_ entries.
  std::vector<size_t> first_cells_;
};

// Estimates log2 of the largest term a[i] b[n - i]. A sum of piecewise linear functions peaks at a
// corner of one of them.
inline double largest_term(const Envelope& a, const Envelope& b, Index n) {
  double top = kZeroExponent;
  auto scan = [&](const Envelope& x, const Envelope& y) {
    x.each_cell(n - y.size() + 1, n, [&](const Envelope::Cell& cell, Index low, Index high) {
      top = std::max({top, cell.at(low) + y.at(n - low), cell.at(high) + y.at(n - high)});
    });
  };
  scan(a, b);
  if (&a != &b) scan(b, a);
  return top;
}

}  // namespace bellpoly
