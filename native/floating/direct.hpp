// The direct product of plain doubles, blocked so that it runs from registers.
#pragma once

#include "simd.hpp"

namespace bellpoly::direct {

constexpr int kAccumulators = 8, kBroadcasts = 4;
constexpr Index kOutputs = kAccumulators * kLanes;  // `width` is a multiple of this
constexpr Index kRun = 32;                          // and `count` of this

// out[n] += sign * (sum over i < count of a[i] b[n - i]) for n < width. Reads b from 1 - count on.
// Each run of terms is summed alone, so the error is at most kRun + count / kRun roundings.
inline void multiply_add(const double* a, Index count, const double* b, Index width, double sign,
                         double* out) {
  for (Index n = 0; n < width; n += kOutputs) {
    for (Index run = 0; run < count; run += kRun) {
      Vec sums[kAccumulators] = {};
      for (Index block = run; block < run + kRun; block += kBroadcasts * kLanes) {
        // Terms a whole vector apart read the same vectors of b, one accumulator further on.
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

}  // namespace bellpoly::direct
