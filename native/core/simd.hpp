// Vec is a SIMD vector of doubles, as long as the target instruction set allows. Each of its
// doubles is called a lane. This file also has small helpers for indices and scratch memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <vector>

#if defined(__linux__)
#include <sys/mman.h>
#endif

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

// This marks small operations on several registers, whose operands a compiler would otherwise pass
// through memory.
#define BELLPOLY_INLINE [[gnu::always_inline]] inline

namespace bellpoly {

using Index = std::ptrdiff_t;

#if defined(__AVX512F__)
constexpr int kLanes = 8;
#elif defined(__AVX2__)
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif

#if defined(__FMA__) || defined(__aarch64__)
constexpr bool kFused = true;
#else
constexpr bool kFused = false;
#endif

typedef double Vec __attribute__((vector_size(8 * kLanes)));
typedef int64_t Bits __attribute__((vector_size(8 * kLanes)));

inline Vec splat(double value) { return value - Vec{}; }

inline Vec load(const double* from) {
  Vec v;
  std::memcpy(&v, from, sizeof v);
  return v;
}

inline void store(double* to, Vec v) { std::memcpy(to, &v, sizeof v); }

// Loads the first `count` lanes, and fills the others with `rest`.
inline Vec load_first(const double* from, Index count, double rest = 0) {
  if (count >= kLanes) return load(from);
  Vec v = splat(rest);
  for (int lane = 0; lane < kLanes - 1; ++lane) {
    if (lane < count) v[lane] = from[lane];
  }
  return v;
}

inline void store_first(double* to, Index count, Vec v) {
  if (count >= kLanes) return store(to, v);
  for (int lane = 0; lane < kLanes - 1; ++lane) {
    if (lane < count) to[lane] = v[lane];
  }
}

// Loads last[0], last[-1], last[-2], ... into the lanes.
inline Vec load_reversed(const double* last) {
  const Vec forward = load(last - (kLanes - 1));
#if defined(__AVX512F__)
  // The unmasked form draws a false -Wmaybe-uninitialized from GCC 12. Both give the same code.
  return _mm512_maskz_permutexvar_pd(0xff, _mm512_set_epi64(0, 1, 2, 3, 4, 5, 6, 7), forward);
#elif defined(__AVX2__)
  return _mm256_permute4x64_pd(forward, 0x1b);
#else
  return Vec{forward[1], forward[0]};
#endif
}

// Returns a * b + c, which is rounded only once if kFused.
inline Vec fma(Vec a, Vec b, Vec c) {
#if defined(__AVX512F__)
  return _mm512_fmadd_pd(a, b, c);
#elif defined(__AVX2__)
  return _mm256_fmadd_pd(a, b, c);
#elif defined(__FMA__)
  return _mm_fmadd_pd(a, b, c);
#elif defined(__aarch64__)
  return vfmaq_f64(c, a, b);
#else
  return a * b + c;
#endif
}

inline double fma(double a, double b, double c) {
  if constexpr (kFused) return __builtin_fma(a, b, c);
  return a * b + c;
}

// Returns the larger value in each lane, or b where either is NaN.
inline Vec max(Vec a, Vec b) {
#if defined(__AVX2__) && !defined(__AVX512F__)
  return _mm256_max_pd(a, b);
#else
  return a > b ? a : b;
#endif
}

inline Vec abs(Vec a) { return Vec(Bits(a) & INT64_MAX); }

// Rounds to the nearest integer. The magnitudes must be below 2^51.
inline Vec round_to_integer(Vec a) { return (a + 0x1.8p52) - 0x1.8p52; }

inline Vec square_root(Vec a) {
  for (int lane = 0; lane < kLanes; ++lane) a[lane] = __builtin_sqrt(a[lane]);
  return a;
}

inline double largest_lane(Vec v) {
  double largest = v[0];
  for (int lane = 1; lane < kLanes; ++lane) largest = v[lane] > largest ? v[lane] : largest;
  return largest;
}

inline double sum_lanes(Vec v) {
  double sum = v[0];
  for (int lane = 1; lane < kLanes; ++lane) sum += v[lane];
  return sum;
}

inline bool any_lane(Bits mask) {
  int64_t any = 0;
  for (int lane = 0; lane < kLanes; ++lane) any |= mask[lane];
  return any != 0;
}

// Returns a * b - product exactly, where `product` is the rounded value of a * b.
template <class T>
T product_error(T a, T b, T product) {
  if constexpr (kFused) return fma(a, b, -product);
  // Without FMA, Dekker's method splits each factor into halves whose products are exact.
  const T a_scaled = a * 134217729.0, b_scaled = b * 134217729.0;
  const T a_high = a_scaled - (a_scaled - a), a_low = a - a_high;
  const T b_high = b_scaled - (b_scaled - b), b_low = b - b_high;
  return ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low;
}

template <class Container>
Index length(const Container& container) {
  return Index(container.size());
}

inline Index round_up(Index value, Index multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

inline Index power_of_two_at_least(Index value) {
  Index power = 1;
  while (power < value) power *= 2;
  return power;
}

inline int floor_log2(Index value) { return 63 - __builtin_clzll(uint64_t(value)); }

// Asks for large pages, since the page faults of fresh memory can cost more than the work on it.
inline void prefer_large_pages([[maybe_unused]] void* start, [[maybe_unused]] size_t bytes) {
#if defined(MADV_HUGEPAGE)
  const size_t skipped = (0 - reinterpret_cast<uintptr_t>(start)) % 4096;
  if (bytes >= 1 << 22)
    madvise(static_cast<char*>(start) + skipped, bytes - skipped, MADV_HUGEPAGE);
#endif
}

// Scratch is aligned memory that only grows. Its contents are lost when it grows.
class Scratch {
 public:
  Vec* vectors(Index count) {
    if (count > capacity_) {
      data_.reset();
      capacity_ = 0;
      data_.reset(new Slot[size_t(count)]);
      prefer_large_pages(data_.get(), size_t(count) * sizeof(Slot));
      capacity_ = count;
    }
    return reinterpret_cast<Vec*>(data_.get());
  }
  double* doubles(Index count) { return reinterpret_cast<double*>(vectors(count / kLanes + 1)); }

 private:
  struct Slot {
    Vec value;
  };
  std::unique_ptr<Slot[]> data_;
  Index capacity_ = 0;
};

}  // namespace bellpoly
