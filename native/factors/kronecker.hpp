// KroneckerProduct multiplies two series of big integers, such as the halves of a product tree.
//
// Each integer is cut into digits, and gets a slot with room for the digits of a product. One
// product of words then gives, in each slot, the digits of a coefficient before their carries.
#pragma once

#include "integer/reconstruct.hpp"
#include "modular/integers.hpp"

namespace bellpoly {

class KroneckerProduct {
 public:
  // A sum of up to 2^28 products of such digits is determined by three primes.
  static constexpr int kDigitBytes = 7, kDigitBits = 8 * kDigitBytes;

  // The digits of integer i, each with its sign, start at position i * slot.
  KroneckerProduct(Words a, Words b, Index slot, Index count, Control& control)
      : slot_(slot), sums_(a, b, false, 0, count * slot, control) {}

  // Stores the magnitude of coefficient n, lowest byte first, and returns whether it is negative.
  bool coefficient(Index n, std::vector<uint8_t>& bytes) const {
    constexpr int64_t kMask = (int64_t(1) << kDigitBits) - 1;
    const Words& words = sums_.words;
    auto prime = [&](Index d) {
      return d < words.width ? int64_t(sums_.primes[size_t(d)].value) : 0;
    };
    const int64_t p0 = prime(0), p1 = prime(1);
    const Index digits = slot_ + 1;  // The last digit takes the carries.
    bytes.resize(size_t(digits * kDigitBytes + 1));
    __int128 carry = 0;
    for (Index i = 0; i < digits; ++i) {
      auto digit = [&](Index d) {
        return i < slot_ && d < words.width ? words[d * words.stride + n * slot_ + i] : 0;
      };
      // The sum d_0 + p_0 (d_1 + p_1 d_2) may need more than 128 bits, so it is added in two parts.
      const __int128 upper = digit(1) + __int128(p1) * digit(2);
      carry += digit(0) + __int128(p0) * (int64_t(upper) & kMask);
      const int64_t low = int64_t(carry) & kMask;
      std::memcpy(&bytes[size_t(i * kDigitBytes)], &low, sizeof low);
      carry = (carry >> kDigitBits) + __int128(p0) * int64_t(upper >> kDigitBits);
    }
    // What is left of the carry is below 2^32 in magnitude. It completes the two's complement.
    const auto top = int64_t(carry);
    bytes.resize(size_t(digits * kDigitBytes) + sizeof top);
    std::memcpy(&bytes[size_t(digits * kDigitBytes)], &top, sizeof top);
    if (top >= 0) return false;
    for (uint8_t& byte : bytes) byte = uint8_t(~byte);
    for (size_t i = 0; ++bytes[i] == 0; ++i) {
    }
    return true;
  }

 private:
  Index slot_;
  WordIntegers sums_;
};

}  // namespace bellpoly
