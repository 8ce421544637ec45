// The direct (schoolbook) product of doubles is blocked here so that it runs from registers.
#pragma once

#include <algorithm>

#include "core/simd.hpp"

namespace bellpoly::direct {

constexpr int kAccumulators = 8, kBroadcasts = 4;
constexpr Index kOutputs = kAccumulators * kLanes;  // A `width` must be a multiple of this.
constexpr Index kStep = kBroadcasts * kLanes;       // A `count` must be a multiple of this.
constexpr Index kRun = 32;

// Adds sign * (the sum of a[i] b[n - i] over i < count) to out[n], for n < width. It reads b from
// the index 1 - count on. Each run of kRun terms is summed by itself, so a term is rounded at most
// kRun + count / kRun times.
inline void multiply_add(const double* a, Index count, const double* b, Index width, double sign,
                         double* out) {
  for (Index n = 0; n < width; n += kOutputs) {
    for (Index run = 0; run < count; run += kRun) {
      Vec sums[kAccumulators] = {};
      for (Index block = run; block < count && block < run + kRun; block += kStep) {
        // Terms that lie kLanes apart read the same vectors of b, one accumulator further on.
        for (Index i = block; i < block + kLanes; ++i) {
          Vec factors[kBroadcasts];
#pragma GCC unroll 4
          for (int t = 0; t < kBroadcasts; ++t) factors[t] = splat(a[i + t * kLanes]);
#pragma GCC unroll 16
          for (int v = 1 - kBroadcasts; v < kAccumulators; ++v) {
            const Vec shared = load(b + n - i + v * kLanes);
#pragma GCC unroll 4
            for (int t = kBroadcasts - 1; t >= 0; --t) {
              if (v + t >= 0 && v + t < kAccumulators) {
                sums[v + t] = fma(factors[t], shared, sums[v + t]);
              }
            }
          }
        }
      }
#pragma GCC unroll 8
      for (int v = 0; v < kAccumulators; ++v) {
        double* at = out + n + v * kLanes;
        store(at, fma(sums[v], splat(sign), load(at)));
      }
    }
  }
}

// Does the same for a b that is zero outside first <= j < stop, and skips the terms that meet only
// zeros.
inline void multiply_add_within(const double* a, Index count, const double* b, Index first,
                                Index stop, Index width, double sign, double* out) {
  for (Index n = 0; n < width; n += kOutputs) {
    const Index low = std::max<Index>(n - stop + 1, 0) / kStep * kStep;
    const Index high = std::min(count, round_up(std::max<Index>(n + kOutputs - first, 0), kStep));
    if (low < high) multiply_add(a + low, high - low, b + n - low, kOutputs, sign, out + n);
  }
}

}  // namespace bellpoly::direct
