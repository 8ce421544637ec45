// LimbRecurrence runs J. C. P. Miller's recurrence for g = x^k directly on big integers:
//
//   j x_0 g_j = the sum over i >= 1 of ((k + 1) i - j) x_i g_(j-i).
//
// Each entry takes one pass over the limbs for each non-zero x_i, and nothing is reconstructed, so
// this beats the primes when x has few terms. The entries of g must be integers, and in every step
// the magnitudes of the weights, j x_0 included, must sum to less than 2^62.
#pragma once

#include "integer/reconstruct.hpp"

namespace bellpoly {

class LimbRecurrence {
 public:
  LimbRecurrence(const std::vector<int64_t>& x, int64_t k, BigInteger first)
      : x_(x), k_(k), recent_(x.size()) {
    for (Index i = 1; i < length(x); ++i) {
      if (x[size_t(i)]) lags_.push_back(i);
    }
    first.limbs.push_back(0);
    if (first.negative) negate(first.limbs);
    recent_[0] = std::move(first.limbs);
    trim(recent_[0]);
  }

  // Copies the latest entry.
  void read(BigInteger& out) const {
    out.limbs = recent_[size_t(j_) % recent_.size()];
    out.negative = int64_t(out.limbs.back()) < 0;
    if (out.negative) negate(out.limbs);
  }

  void advance() {
    ++j_;
    size_t size = 1;
    for (Index i : lags_) size = std::max(size, i <= j_ ? entry(j_ - i).size() + 1 : 0);
    sums_.assign(size + 1, 0);
    for (Index i : lags_) {
      if (i > j_) break;
      const int64_t weight = ((k_ + 1) * i - j_) * x_[size_t(i)];
      add(entry(j_ - i), x_[0] < 0 ? -weight : weight);
    }
    divide(uint64_t(j_ * std::abs(x_[0])), entry(j_));
  }

 private:
  using Limbs = std::vector<uint64_t>;  // These hold an integer in two's complement, lowest first.

  Limbs& entry(Index j) { return recent_[size_t(j) % recent_.size()]; }

  static void negate(Limbs& limbs) {
    bool carry = true;
    for (uint64_t& limb : limbs) limb = ~limb + carry, carry &= limb == 0;
  }

  static void trim(Limbs& limbs) {
    while (limbs.size() > 1 && int64_t(limbs.back()) == int64_t(limbs.end()[-2]) >> 63) {
      limbs.pop_back();
    }
  }

  // Adds a multiple of an integer to the sums, and leaves the carries for later.
  void add(const Limbs& value, int64_t weight) {
    const size_t last = value.size() - 1;
    const uint64_t *limbs = value.data(), size = uint64_t(std::abs(weight));
    __int128* sums = sums_.data();
    if (weight < 0) {
      for (size_t l = 0; l < last; ++l) sums[l] -= __int128(__uint128_t(limbs[l]) * size);
    } else {
      for (size_t l = 0; l < last; ++l) sums[l] += __int128(__uint128_t(limbs[l]) * size);
    }
    sums[last] += __int128(int64_t(limbs[last])) * weight;
  }

  // Divides the sums exactly, from the lowest limb up, by the inverse of the divisor's odd part.
  void divide(uint64_t divisor, Limbs& out) const {
    const int shift = __builtin_ctzll(divisor);
    const uint64_t odd = divisor >> shift;
    uint64_t inverse = odd;  // Each step of Newton's iteration doubles its three correct bits.
    for (int step = 0; step < 5; ++step) inverse *= 2 - odd * inverse;
    out.resize(sums_.size());
    __int128 carry = 0;
    for (size_t l = 0; l < out.size(); ++l) {
      carry += sums_[l];
      out[l] = uint64_t(carry) * inverse;
      carry = (carry >> 64) - __int128(__uint128_t(out[l]) * odd >> 64);
    }
    // The highest limb holds only the sign, which the shift leaves as it is.
    for (size_t l = 0; shift && l + 1 < out.size(); ++l) {
      out[l] = out[l] >> shift | out[l + 1] << (64 - shift);
    }
    trim(out);
  }

  const std::vector<int64_t>& x_;
  int64_t k_;
  Index j_ = 0;
  std::vector<Index> lags_;
  std::vector<Limbs> recent_;  // This ring buffer holds the entries that are still needed.
  std::vector<__int128> sums_;
};

}  // namespace bellpoly
