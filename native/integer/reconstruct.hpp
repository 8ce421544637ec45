// Garner's algorithm turns residues back into integers, with one result in each lane.
#pragma once

#include "core/control.hpp"
#include "transforms/prime_field.hpp"

namespace bellpoly {

struct BigInteger {
  bool negative = false;
  std::vector<uint64_t> limbs;  // These hold the magnitude, lowest first.
};

// A tile holds the residues of kLanes consecutive results, with one vector for each prime that they
// need.
using ResidueTile = Residues;

inline Field field_of(const Prime* primes) {
  Vec values{};
  for (int lane = 0; lane < kLanes; ++lane) values[lane] = double(primes[lane].value);
  return Field(values);
}

// Turns residues into the signed digits of d_0 + d_1 p_0 + d_2 p_0 p_1 + ..., in place.
inline void to_mixed_radix(const std::vector<Prime>& primes, const std::vector<ResidueTile*>& tiles,
                           Control& control) {
  Index most = 0;
  for (const ResidueTile* tile : tiles) most = std::max(most, length(*tile));
  // weights[i] will be p_0 ... p_(i-1), modulo the primes of one group.
  Residues weights(size_t(most + kLanes), splat(1));
  for (Index first = 0; first < most; first += kLanes) {
    if (first % 64 == 0) control.poll();
    const Field group = field_of(&primes[size_t(first)]);
    for (Index i = 1; i < first + kLanes; ++i) {
      const Vec prime = splat(double(primes[size_t(i - 1)].value)) - group.p;
      weights[size_t(i)] = group.mul(weights[size_t(i - 1)], prime);
    }
    Vec diagonal{};
    for (int lane = 0; lane < kLanes; ++lane) diagonal[lane] = weights[size_t(first + lane)][lane];
    const Vec inverses = group.inverse(diagonal);
    for (ResidueTile* tile : tiles) {
      Vec* digits = tile->data();
      for (Index j = first; j < std::min(first + kLanes, length(*tile)); ++j) {
        const Field field(splat(double(primes[size_t(j)].value)));
        const double* column = reinterpret_cast<const double*>(weights.data()) + (j - first);
        const Vec known = field.dot(
            j, [=](Index i) { return digits[i]; },
            [=](Index i) { return splat(column[i * kLanes]); });
        digits[j] = field.reduce(field.mul(digits[j] - known, splat(inverses[j - first])));
      }
    }
  }
}

// Evaluates one lane of those digits by Horner's rule, after making them non-negative in place.
inline BigInteger from_mixed_radix(const std::vector<Prime>& primes, ResidueTile& digits,
                                   int lane) {
  Index count = length(digits);
  while (count > 0 && digits[size_t(count - 1)][lane] == 0) --count;
  BigInteger result;
  if (count == 0) return result;
  result.negative = digits[size_t(count - 1)][lane] < 0;
  double borrow = 0;
  for (Index j = 0; j < count; ++j) {
    const double signed_digit = digits[size_t(j)][lane];
    const double digit = (result.negative ? -signed_digit : signed_digit) - borrow;
    borrow = digit < 0;
    digits[size_t(j)][lane] = digit + borrow * double(primes[size_t(j)].value);
  }
  result.limbs.reserve(size_t(count));
  for (Index j = count - 1; j >= 0; --j) {
    const uint64_t prime = primes[size_t(j)].value;
    uint64_t carry = uint64_t(int64_t(digits[size_t(j)][lane]));
    for (uint64_t& limb : result.limbs) {
      const __uint128_t product = __uint128_t(limb) * prime + carry;
      limb = uint64_t(product);
      carry = uint64_t(product >> 64);
    }
    if (carry) result.limbs.push_back(carry);
  }
  return result;
}

}  // namespace bellpoly
