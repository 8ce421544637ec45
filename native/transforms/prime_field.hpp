// Field does arithmetic modulo one prime p < 2^49 in each lane. A residue is a signed integer held
// in a double. It is called partially reduced if its magnitude is at most 0.7 * 2^49, which makes
// it fit to be a factor. All stored series are partially reduced.
#pragma once

#include <algorithm>
#include <array>

#include "transforms/primes.hpp"

namespace bellpoly {

using Residues = std::vector<Vec>;

struct Field {
  Vec p, reciprocal;

  explicit Field(Vec primes) : p(primes), reciprocal(1.0 / primes) {}

  // Reduces a, which needs |a| <= 2^53. The result is at most p/2 + 2 in magnitude.
  Vec reduce(Vec a) const { return fma(-nearest_quotient(a), p, a); }

  // Multiplies a and b, which needs |a b| <= 4 p^2. The result is at most p/2 + |a b| / 2^52 in
  // magnitude.
  Vec mul(Vec a, Vec b) const {
    const Vec high = a * b, quotient = nearest_quotient(high);
    if constexpr (kFused) return fma(-quotient, p, high) + fma(a, b, -high);
    Vec result{};
    for (int lane = 0; lane < kLanes; ++lane) {
      auto word = [lane](Vec v) { return uint64_t(int64_t(v[lane])); };
      result[lane] = double(int64_t(word(a) * word(b) - word(quotient) * word(p)));
    }
    return result;
  }

  Vec pow(Vec base, uint64_t exponent) const {
    Vec result = splat(1);
    for (; exponent; exponent /= 2) {
      if (exponent & 1) result = mul(result, base);
      base = mul(base, base);
    }
    return result;
  }

  // Returns base^(p - 2), which is the inverse by Fermat's theorem. Each lane has its own exponent.
  Vec inverse(Vec base) const {
    Bits exponent = __builtin_convertvector(p, Bits) - 2;
    Vec result = splat(1);
    for (int bit = 0; bit < 49; ++bit, exponent >>= 1) {
      result = mul(result, (exponent & 1) != 0 ? base : splat(1));
      base = mul(base, base);
    }
    return result;
  }

  // Returns first * (first + 1) * ... * last. Four independent products hide the latency.
  Vec range_product(Index first, Index last) const {
    Vec runs[4] = {splat(1), splat(1), splat(1), splat(1)};
    for (; first + 3 <= last; first += 4) {
      for (int run = 0; run < 4; ++run) runs[run] = mul(runs[run], splat(double(first + run)));
    }
    for (; first <= last; ++first) runs[0] = mul(runs[0], splat(double(first)));
    return mul(mul(runs[0], runs[1]), mul(runs[2], runs[3]));
  }

  Vec inverse_of_power_of_two(Index power) const { return (1.0 - p) / double(power); }

  // Returns, for each s < N, the sum of a(i, s) b(i) over i < count. The factors must be partially
  // reduced.
  template <int N, class A, class B>
  std::array<Vec, N> dots(Index count, A a, B b) const {
    std::array<Vec, N> totals{};
    for (Index i = 0; i < count;) {
      Accumulator sums[N];
      for (const Index stop = std::min(count, i + Accumulator::kCapacity); i < stop; ++i) {
        const Vec shared = b(i);
        for (int s = 0; s < N; ++s) sums[s].add(*this, a(i, s), shared);
      }
      for (int s = 0; s < N; ++s) totals[s] = reduce(totals[s] + sums[s].residue(*this));
    }
    return totals;
  }

  // Returns the sum of a(i) b(i) over i < count. Two independent sums hide the latency.
  template <class A, class B>
  Vec dot(Index count, A a, B b) const {
    Vec total{};
    for (Index i = 0; i < count;) {
      const Index stop = std::min(count, i + 2 * Accumulator::kCapacity);
      Accumulator even, odd;
      for (; i + 1 < stop; i += 2) {
        even.add(*this, a(i), b(i));
        odd.add(*this, a(i + 1), b(i + 1));
      }
      if (i < stop) even.add(*this, a(i), b(i)), ++i;
      total = reduce(total + even.residue(*this) + odd.residue(*this));
    }
    return total;
  }

  // Does the same for a count that is known at compile time and is at most 16.
  template <int Count, class A, class B>
  Vec short_dot(A a, B b) const {
    Accumulator sum;
#pragma GCC unroll 16
    for (int i = 0; i < Count; ++i) sum.add(*this, a(i), b(i));
    return reduce(sum.residue(*this));
  }

  // Returns the sum of a[i] b_last[-i] over i < count.
  Vec convolve_at(Index count, const Vec* a, const Vec* b_last) const {
    return dot(count, [a](Index i) { return a[i]; }, [b_last](Index i) { return b_last[-i]; });
  }

  // An accumulator sums up to 16 products below 2^97 exactly. The offset pins the high part to
  // multiples of 2^50, so each product leaves an integer remainder of at most 2^49 for the low
  // part.
  struct Accumulator {
    static constexpr Index kCapacity = 16;
    static constexpr double kOffset = 0x1.8p102;
    Vec high = splat(kOffset), low{};

    void add(const Field& field, Vec a, Vec b) {
      if constexpr (!kFused) {
        low += field.mul(a, b);
        return;
      }
      const Vec next = fma(a, b, high);
      low += fma(a, b, high - next);
      high = next;
    }
    // Returns a residue of at most 4 p in magnitude. The quotient may exceed 2^51, so it is rounded
    // to a multiple of 4.
    Vec residue(const Field& field) const {
      const Vec sum = high - kOffset;
      const Vec quotient = fma(sum, field.reciprocal, splat(0x1.8p54)) - 0x1.8p54;
      return fma(-quotient, field.p, sum) + field.reduce(low);
    }
  };

 private:
  Vec nearest_quotient(Vec a) const { return fma(a, reciprocal, splat(0x1.8p52)) - 0x1.8p52; }
};

// Returns 1/first!, ..., 1/(first + count - 1)!.
inline Residues inverse_factorials(const Field& field, Index first, Index count) {
  Residues values(static_cast<size_t>(count));
  Vec running = field.inverse(field.range_product(2, first + count - 1));
  for (Index i = count - 1; i >= 0; --i) {
    values[size_t(i)] = running;
    running = field.mul(running, splat(double(first + i)));
  }
  return values;
}

// Returns 0, 1/1, 1/2, ..., 1/(count - 1), by batch inversion. Four independent products hide the
// latency.
inline Residues reciprocals(const Field& field, Index count) {
  const Index rounds = (count + 2) / 4;
  Residues values(static_cast<size_t>(1 + 4 * rounds));
  Vec runs[4] = {splat(1), splat(1), splat(1), splat(1)};
  auto advance = [&](Index i, Vec& run) { run = field.mul(run, splat(double(i))); };
  for (Index first = 1; first < count; first += 4) {
    for (int run = 0; run < 4; ++run) {
      values[size_t(first + run)] = runs[run];
      advance(first + run, runs[run]);
    }
  }
  const Vec pairs[2] = {field.mul(runs[0], runs[1]), field.mul(runs[2], runs[3])};
  const Vec inverse = field.inverse(field.mul(pairs[0], pairs[1]));
  Vec inverses[4];
  for (int run = 0; run < 4; ++run) {
    inverses[run] = field.mul(field.mul(runs[run ^ 1], pairs[1 - run / 2]), inverse);
  }
  for (Index first = 4 * rounds - 3; first > 0; first -= 4) {
    for (int run = 0; run < 4; ++run) {
      values[size_t(first + run)] = field.mul(values[size_t(first + run)], inverses[run]);
      advance(first + run, inverses[run]);
    }
  }
  values.resize(size_t(count));
  return values;
}

// Multiplies values[j] by scale * (first + j)! / first!.
inline void scale_by_factorials(const Field& field, Vec scale, Index first, Index count,
                                Vec* values) {
  for (Index j = 0; j < count; ++j) {
    values[j] = field.mul(values[j], scale);
    scale = field.mul(scale, splat(double(first + j + 1)));
  }
}

}  // namespace bellpoly
