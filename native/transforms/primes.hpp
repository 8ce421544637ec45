// The core computes modulo the primes c * 2^25 + 1 just below 2^49, and takes the largest first.
#pragma once

#include <cmath>
#include <stdexcept>

#include "core/simd.hpp"

namespace bellpoly {

constexpr int kRootOrderLog = 25;
constexpr double kBitsPerPrime = 48.9;  // Every prime is larger than 2^48.9.
constexpr Index kMostPrimes = 60000;    // At least so many such primes exist.

struct Prime {
  uint64_t value;
  uint64_t root;  // This root of unity has the order 2^25.
};

inline uint64_t power_mod(uint64_t base, uint64_t exponent, uint64_t modulus) {
  uint64_t result = 1;
  for (; exponent; exponent /= 2) {
    if (exponent & 1) result = uint64_t(__uint128_t(result) * base % modulus);
    base = uint64_t(__uint128_t(base) * base % modulus);
  }
  return result;
}

// Returns a witness a with a^((p-1)/2) = -1, which proves p prime by Proth's theorem, since c <
// 2^25. Returns 0 if a few trials find none, because skipping a prime does no harm.
inline uint64_t proth_witness(uint64_t candidate) {
  if (candidate % 3 == 0 || candidate % 5 == 0 || candidate % 7 == 0 || candidate % 11 == 0 ||
      candidate % 13 == 0 || candidate % 17 == 0 || candidate % 19 == 0) {
    return 0;
  }
  for (uint64_t witness : {3, 5, 7, 11, 13, 17, 19, 23}) {
    const uint64_t sign = power_mod(witness, candidate / 2, candidate);
    if (sign == candidate - 1) return witness;
    if (sign != 1) break;
  }
  return 0;
}

inline Prime nth_prime(Index index) {
  // Each thread has its own list, so that no lock is held across a fork.
  thread_local std::vector<Prime> found;
  while (length(found) <= index) {
    uint64_t c = found.empty() ? uint64_t(1) << 24 : found.back().value >> kRootOrderLog;
    uint64_t witness = 0;
    while (!witness) witness = proth_witness((--c << kRootOrderLog) + 1);
    const uint64_t value = (c << kRootOrderLog) + 1;
    if (std::log2(double(value)) < kBitsPerPrime) throw std::length_error("out of primes");
    found.push_back({value, power_mod(witness, c, value)});
  }
  return found[size_t(index)];
}

}  // namespace bellpoly
