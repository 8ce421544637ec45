// This file multiplies matrices of words, which are stored row by row.
#pragma once

#include "modular/ring.hpp"

namespace bellpoly {

// Computes out = a b, where a has `inner` columns. With `is_transposed`, b is given by its columns,
// each from its end, as a convolution needs them.
inline void matrix_product(const WordRing& ring, Words a, Words b, Index inner, bool is_transposed,
                           int64_t* out, Control& control) {
  const Index rows = a.size / inner, columns = b.size / inner;
  auto right = [&](Index i, Index j) {
    return b[is_transposed ? (j + 1) * inner - 1 - i : i * columns + j];
  };
  // Sums of small residues are exact in doubles. Each task computes one strip of columns.
  constexpr Index kVectors = 4, kStrip = kVectors * kLanes;
  const bool is_small = double(ring.modulus) * double(ring.modulus) * double(inner) < 0x1p52;
  const std::vector<double> left(a.data, a.data + (is_small ? a.size : 0));
  const WordRing::DoubleWord limit = WordRing::DoubleWord(ring.modulus) << 64;
  auto by_words = [&](Index row, Index column) {
    WordRing::DoubleWord sum = 0;
    for (Index i = 0; i < inner; ++i) {
      sum += WordRing::DoubleWord(uint64_t(a[row * inner + i])) * uint64_t(right(i, column));
      sum -= sum >= limit ? limit : 0;
    }
    return sum;
  };
  const double nanoseconds = double(a.size) * double(columns) * tuning::kDirectTerm;
  control.for_each((columns + kStrip - 1) / kStrip, nanoseconds, [&] {
    return [&](Index task) {
      const Index first = task * kStrip, width = std::min(kStrip, columns - first);
      std::vector<double> strip(size_t(is_small ? inner * kStrip : 0));
      for (Index i = 0; is_small && i < inner; ++i) {
        for (Index j = 0; j < width; ++j)
          strip[size_t(i * kStrip + j)] = double(right(i, first + j));
      }
      for (Index row = 0; row < rows; ++row) {
        if (inner > 4096) control.poll();
        Vec sums[kVectors] = {};
        for (Index i = 0; is_small && i < inner; ++i) {
          const Vec factor = splat(left[size_t(row * inner + i)]);
          for (Index v = 0; v < kVectors; ++v) {
            sums[v] = fma(factor, load(&strip[size_t(i * kStrip + v * kLanes)]), sums[v]);
          }
        }
        double totals[kStrip];
        for (Index v = 0; v < kVectors; ++v) store(totals + v * kLanes, sums[v]);
        for (Index j = 0; j < width; ++j) {
          out[row * columns + first + j] =
              ring.reduce(is_small ? uint64_t(int64_t(totals[j])) : by_words(row, first + j));
        }
      }
    };
  });
}

}  // namespace bellpoly
