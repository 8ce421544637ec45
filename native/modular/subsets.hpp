// SubsetConvolution multiplies series in which every variable has the order 1, by the ranked
// transforms of Björklund, Husfeldt, Kaski and Koivisto. It takes n^2 2^n steps for n variables.
//
// An entry belongs to a subset of the variables, and becomes its value times t^rank, where the rank
// is the subset's size. Summing over subsets, multiplying the polynomials in t and undoing the sums
// gives the products of all pairs with a given union. The disjoint ones have the lowest power of t.
#pragma once

#include "modular/ring.hpp"

namespace bellpoly {

class SubsetConvolution {
 public:
  // Both factors have 2^n entries.
  static WordRing::Series product(const WordRing& ring, Words a, Words b, Control& control) {
    if (ring.fits_field()) return SubsetConvolution(ring, a.size, control).run(a, b);
    return ring.by_primes(126 + floor_log2(a.size), [&](const WordRing& field, Index) {
      const WordRing::Series x = field.reduced(a), y = field.reduced(b);
      return SubsetConvolution(field, a.size, control).run({x.data(), a.size}, {y.data(), a.size});
    });
  }

 private:
  SubsetConvolution(const WordRing& ring, Index size, Control& control)
      : field_(splat(double(ring.modulus))),
        size_(size),
        width_(floor_log2(size) / kLanes + 1),
        control_(control) {}

  static Index rank(Index subset) { return __builtin_popcountll(uint64_t(subset)); }

  WordRing::Series run(Words a, Words b) {
    Scratch room;
    a_ = room.vectors(2 * size_ * width_), b_ = a_ + size_ * width_;
    std::fill(a_, a_ + 2 * size_ * width_, Vec{});
    for (Index s = 0; s < size_; ++s) {
      const Index at = s * width_ + rank(s) / kLanes, lane = rank(s) % kLanes;
      a_[at][lane] = double(a[s]), b_[at][lane] = double(b[s]);
    }
    multiply(0, size_);
    WordRing::Series out(static_cast<size_t>(size_));
    for (Index s = 0; s < size_; ++s) {
      const int64_t value = int64_t(a_[s * width_ + rank(s) / kLanes][rank(s) % kLanes]);
      out[size_t(s)] = value < 0 ? value + int64_t(field_.p[0]) : value;
    }
    return out;
  }

  // Leaves the product of `count` subsets in a. The recursion keeps most of the work in the cache.
  void multiply(Index first, Index count) {
    const Field f = field_;
    Vec *a = a_ + first * width_, *b = b_ + first * width_;
    if (count == 1) return multiply_polynomials(a, b, rank(first));
    if (count == 4096) control_.poll();
    const Index half = count / 2 * width_;
    for (Index i = 0; i < half; ++i) {
      a[half + i] = f.reduce(a[half + i] + a[i]), b[half + i] = f.reduce(b[half + i] + b[i]);
    }
    multiply(first, count / 2), multiply(first + count / 2, count / 2);
    for (Index i = 0; i < half; ++i) a[half + i] = f.reduce(a[half + i] - a[i]);
  }

  // Both factors have at most this degree, and no lower power of t is wanted in their product.
  void multiply_polynomials(Vec* a, const Vec* b, Index degree) {
    const Field f = field_;
    for (Index v = 0; v < width_; ++v) {
      store(left_ + v * kLanes, f.reduce(a[v])), store(right_ + (v + 1) * kLanes, f.reduce(b[v]));
    }
    for (Index v = degree / kLanes; v < width_; ++v) {
      const Index low = std::max<Index>(v * kLanes - degree, 0);
      const double *x = left_ + low, *y = right_ + (v + 1) * kLanes - low;
      a[v] = f.dot(
          degree + 1 - low, [=](Index i) { return splat(x[i]); },
          [=](Index i) { return load(y - i); });
    }
  }

  const Field field_;
  const Index size_, width_;  // Each subset has `width_` vectors of coefficients.
  Control& control_;
  Vec *a_ = nullptr, *b_ = nullptr;
  double left_[64] = {}, right_[64 + kLanes] = {};  // The second begins with a vector of zeros.
};

}  // namespace bellpoly
