// A piecewise linear upper bound on log2 of a sequence's magnitudes.
#pragma once

#include "floating/wide.hpp"

namespace bellpoly {

class Envelope {
 public:
  // A line over the stretch from a cell's first non-zero entry to its last.
  struct Cell {
    Index first, last;
    double height, slope;

    double at(Index i) const { return height + slope * double(i - first); }
  };

  Envelope(const Wide& x, int cell_log) : cell_log_(cell_log), size_(x.size) {
    for (Index start = 0; start < x.size; start += cell_size()) {
      cells_.push_back(fit(x, start, std::min(x.size, start + cell_size()) - 1));
    }
  }

  Index size() const { return size_; }
  Index cell_size() const { return Index(1) << cell_log_; }

  // Calls visit(cell, low, high) for the part of each cell that lies in first ... last.
  template <class Visit>
  void each_cell(Index first, Index last, Visit visit) const {
    first = std::max<Index>(first, 0), last = std::min(last, size_ - 1);
    if (first > last) return;
    for (Index c = first >> cell_log_; c <= last >> cell_log_; ++c) {
      const Cell& cell = cells_[size_t(c)];
      const Index low = std::max(first, cell.first), high = std::min(last, cell.last);
      if (low <= high) visit(cell, low, high);
    }
  }

  double at(Index i) const {
    if (i < 0 || i >= size_) return kZeroExponent;
    const Cell& cell = cells_[size_t(i >> cell_log_)];
    return i < cell.first || i > cell.last ? kZeroExponent : cell.at(i);
  }

  // The highest point over first ... last, after adding tilt * (i - origin).
  double peak(Index first, Index last, double tilt, Index origin) const {
    double top = kZeroExponent;
    each_cell(first, last, [&](const Cell& cell, Index low, Index high) {
      const Index i = cell.slope + tilt > 0 ? high : low;
      top = std::max(top, cell.at(i) + tilt * double(i - origin));
    });
    return top;
  }

 private:
  // The lower of a level line and one parallel to the chord.
  static Cell fit(const Wide& x, Index first, Index last) {
    while (first <= last && x.is_zero(first)) ++first;
    while (first < last && x.is_zero(last)) --last;
    if (first >= last) return {first, last, first == last ? x.exponents()[first] : 0, 0};
    const double* exponents = x.exponents() + first;
    const Index span = last - first;
    const double slope = (exponents[span] - exponents[0]) / double(span);
    Vec levels = splat(kZeroExponent), chords = levels, offsets{};
    for (int lane = 0; lane < kLanes; ++lane) offsets[lane] = lane;
    Index i = 0;
    for (; i + kLanes <= span + 1; i += kLanes, offsets += kLanes) {
      levels = max(levels, load(exponents + i));
      chords = max(chords, load(exponents + i) - slope * offsets);
    }
    double level = largest_lane(levels), chord = largest_lane(chords);
    for (; i <= span; ++i) {
      level = std::max(level, exponents[i]);
      chord = std::max(chord, exponents[i] - slope * double(i));
    }
    if (level <= chord + slope * double(span) / 2) return {first, last, level, 0};
    return {first, last, chord, slope};
  }

  int cell_log_;
  Index size_;
  std::vector<Cell> cells_;
};

// An upper bound on log2 of the largest term a[i] b[n - i]. A sum of lines peaks at a corner.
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
