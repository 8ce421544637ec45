// These are the inner loops of floating multivariate series. A sweep goes through the columns once,
// and adds each term to a running sum for its result. Separate sweeps find the largest exponent,
// the majorant and the value.
#pragma once

#include "core/multi_double.hpp"
#include "float/extended.hpp"
#include "multivariate/ring.hpp"

namespace bellpoly::multivariate {

// So many results are summed at once, so that they stay in the cache.
constexpr Index kStretch = 256;
constexpr Index kSumStride = kStretch + kLanes;

constexpr Index kMultiDoubleRun = 4;  // A multi-double sum is renormalized after this many terms.

inline Bits first_lanes(Index count) {
  Bits lanes{};
  for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = lane;
  return lanes < count;
}

// This holds what a sweep reads and writes. The parts of one number lie a stride apart.
struct Operands {
  const double *a_exponents, *b_exponents, *tops;
  const double *a, *b;
  Index a_stride, b_stride;
  double* sums;

  BELLPOLY_INLINE Operands at(Index i, Index j) const {
    return {a_exponents + i, b_exponents + j, tops, a + i, b + j, a_stride, b_stride, sums};
  }
  // Returns the factor that aligns a term with the exponent of its result. It drops terms below
  // 2^-560, which are too small to affect even six parts.
  BELLPOLY_INLINE Vec scale(Index j, Vec top) const {
    return power_of_two(*a_exponents + load(b_exponents + j) - top, -560);
  }
  // Lanes past the end of a column hold the terms of other rows, and are dropped here.
  BELLPOLY_INLINE void keep(int part, Index t, Index count, Vec value) const {
    double* to = sums + part * kSumStride + t;
    store(to, count >= kLanes ? value : first_lanes(count) ? value : load(to));
  }
};

// Each of the following sums works on kVectors vectors of results at a time, and is renormalized
// after kTerms terms. TopSum finds the largest exponent.
struct TopSum {
  static constexpr Index kVectors = 4, kTerms = 64, kBlock = 64;
  Vec top;

  BELLPOLY_INLINE void start(const Operands& x, Index t) { top = load(x.sums + t); }
  BELLPOLY_INLINE void add(const Operands& x, Index j) {
    top = max(top, *x.a_exponents + load(x.b_exponents + j));
  }
  void renormalize() {}
  BELLPOLY_INLINE void finish(const Operands& x, Index t, Index count) { x.keep(0, t, count, top); }
};

template <bool IsScaled>
struct PositiveSum {
  static constexpr Index kVectors = IsScaled ? 2 : 5, kTerms = 64, kBlock = 64;
  Vec total, run, top;

  BELLPOLY_INLINE void start(const Operands& x, Index t) {
    total = load(x.sums + t), run = Vec{};
    if constexpr (IsScaled) top = load(x.tops + t);
  }
  BELLPOLY_INLINE void add(const Operands& x, Index j) {
    run = fma(IsScaled ? *x.a * x.scale(j, top) : splat(*x.a), load(x.b + j), run);
  }
  BELLPOLY_INLINE void renormalize() { total += run, run = Vec{}; }
  BELLPOLY_INLINE void finish(const Operands& x, Index t, Index count) {
    x.keep(0, t, count, total);
  }
};

// This is a multi-double sum. With two parts and FMA, the first part starts with an offset of 4 M,
// where M is the majorant. It then stays between 3 M and 5 M, so that the difference of two of its
// values is exact, and gives the rounding error in one more step. The second part grows by at most
// 8 u M with each term, so kTerms terms lose less than 8 u^2 M (kTerms^2 / 2 + 4 kTerms).
template <int Parts, bool IsScaled>
struct SignedSum {
  static constexpr bool kHasOffset = Parts == 2 && kFused;
  static constexpr Index kVectors = Parts > 2 ? 1 : IsScaled ? 2 : 3;
  static constexpr Index kTerms = kHasOffset ? 16 : kMultiDoubleRun, kBlock = 32;
  static constexpr double kRoundoff =
      kHasOffset ? 8 * kUnitRoundoff * kUnitRoundoff * (kTerms / 2 + 4) * kTerms
                 : MultiDouble<Parts>::run_roundoff(kMultiDoubleRun);
  MultiDouble<Parts> sum;
  Vec top;

  BELLPOLY_INLINE void start(const Operands& x, Index t) {
    for (int k = 0; k < Parts; ++k) sum.parts[k] = load(x.sums + k * kSumStride + t);
    if constexpr (IsScaled) top = load(x.tops + t);
  }
  BELLPOLY_INLINE void add(const Operands& x, Index j) {
    MultiDouble<Parts> a, b;
    const Vec scale = IsScaled ? x.scale(j, top) : Vec{};
    for (int k = 0; k < Parts; ++k) {
      a.parts[k] = IsScaled ? x.a[k * x.a_stride] * scale : splat(x.a[k * x.a_stride]);
      b.parts[k] = load((x.b + k * x.b_stride) + j);
    }
    if constexpr (kHasOffset) {
      const Vec next = fma(a.parts[0], b.parts[0], sum.parts[0]);
      const Vec rest = fma(a.parts[0], b.parts[0], sum.parts[0] - next);
      sum.parts[0] = next;
      sum.parts[1] += fma(a.parts[0], b.parts[1], fma(a.parts[1], b.parts[0], rest));
    } else {
      sum.add_product(a, b);
    }
  }
  BELLPOLY_INLINE void renormalize() {
    if constexpr (kHasOffset) {
      const DoubleDoubleVec renormalized =
          DoubleDoubleVec::fast_two_sum(sum.parts[0], sum.parts[1]);
      sum = {{renormalized.high(), renormalized.low()}};
    } else {
      sum.renormalize();
    }
  }
  BELLPOLY_INLINE void finish(const Operands& x, Index t, Index count) {
    for (int k = 0; k < Parts; ++k) x.keep(k, t, count, sum.parts[k]);
  }
};

// Adds terms to `count` running sums from number t on, which fill at most `Vectors` vectors.
template <class Sum, Index Vectors>
BELLPOLY_INLINE void sweep_vectors(const Operands& x, const Pair* pair, const Pair* end, Index a,
                                   Index b, Index t, Index count) {
  if constexpr (Vectors > 1) {
    if (count <= (Vectors - 1) * kLanes) {
      return sweep_vectors<Sum, Vectors - 1>(x, pair, end, a, b, t, count);
    }
  }
  Sum sums[Vectors];
#pragma GCC unroll 8
  for (Index v = 0; v < Vectors; ++v) sums[v].start(x, t + v * kLanes);
  while (pair < end) {
    for (const Pair* stop = pair + std::min(Sum::kTerms, end - pair); pair < stop; ++pair) {
#pragma GCC unroll 8
      for (Index v = 0; v < Vectors; ++v) sums[v].add(x.at(pair->a + a, pair->b + b), v * kLanes);
    }
#pragma GCC unroll 8
    for (Index v = 0; v < Vectors; ++v) sums[v].renormalize();
  }
#pragma GCC unroll 8
  for (Index v = 0; v < Vectors; ++v) sums[v].finish(x, t + v * kLanes, count - v * kLanes);
}

// Adds all terms of the results first ... stop - 1. The columns read the same rows, so they all use
// one block of pairs while it is in the cache.
template <class Sum>
[[gnu::noinline]] void sweep(const Operands x, const Columns& columns, Index first, Index stop) {
  for (Index done = 0, most = 1; done < most; done += Sum::kBlock) {
    for (const Column& column : columns) {
      most = std::max(most, column.count);
      if (column.count <= done) continue;
      const Pair *pairs = column.pairs + done,
                 *last = column.pairs + std::min(column.count, done + Sum::kBlock);
      const Index end = std::min(stop, column.stop);
      for (Index t = std::max(first, column.first); t < end; t += Sum::kVectors * kLanes) {
        sweep_vectors<Sum, Sum::kVectors>(x, pairs, last, column.a, column.b + t, t - first,
                                          end - t);
      }
    }
  }
}

}  // namespace bellpoly::multivariate
