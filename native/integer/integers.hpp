// Integers holds a sequence of big integers, in the form that is fastest to reduce modulo the
// primes.
#pragma once

#include <limits>

#include "transforms/prime_field.hpp"

namespace bellpoly {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// This margin is far more than the relative rounding error of the few operations in the logarithm
// of any bound.
constexpr double kRoundingMargin = 0x1p-40;

class Integers {
 public:
  static constexpr int kDigitBits = 48;

  Index size() const { return length(starts_) - 1; }
  Index digit_count() const { return length(digits_); }
  bool is_zero(Index i) const { return width(i) == 0; }

  void reserve(Index count) {
    digits_.reserve(size_t(count));
    starts_.reserve(size_t(count + 1));
  }

  void append(int64_t value) {
    const uint64_t magnitude = value < 0 ? 0 - uint64_t(value) : uint64_t(value);
    const double sign = value < 0 ? -1 : 1;
    digits_.push_back(sign * double(magnitude & ((uint64_t(1) << kDigitBits) - 1)));
    digits_.push_back(sign * double(magnitude >> kDigitBits));
    finish_number();
  }

  void append(bool negative, const uint8_t* little_endian, Index bytes) {
    for (Index first = 0; first < bytes; first += kDigitBits / 8) {
      uint64_t digit = 0;
      for (Index i = std::min(bytes, first + kDigitBits / 8); i-- > first;) {
        digit = digit << 8 | little_endian[i];
      }
      digits_.push_back(negative ? -double(digit) : double(digit));
    }
    finish_number();
  }

  void drop_trailing_zeros() {
    while (size() > 0 && is_zero(size() - 1)) starts_.pop_back();
  }

  // These return an upper and a lower bound on log2 of the magnitude.
  double bits_above(Index i) const { return log2_magnitude(i) * (1 + kRoundingMargin); }
  double bits_below(Index i) const { return log2_magnitude(i) * (1 - kRoundingMargin); }

  bool divisible(Index i, uint64_t prime) const {
    if (width(i) == 1) return false;  // One digit is smaller than every prime.
    __uint128_t remainder = 0;
    for (Index d = width(i); d-- > 0;) {
      remainder = (remainder << kDigitBits | uint64_t(std::fabs(digits(i)[d]))) % prime;
    }
    return remainder == 0;
  }

  Residues reduce(const Field& field) const {
    Residues powers(size_t(widest_ > 1 ? widest_ : 0), splat(1));
    for (size_t d = 1; d < powers.size(); ++d) powers[d] = field.mul(powers[d - 1], splat(0x1p48));
    Residues values(static_cast<size_t>(size()));
    for (Index i = 0; i < size(); ++i) {
      const double* digit = digits(i);
      if (width(i) == 1) {
        values[size_t(i)] = splat(*digit);
      } else {
        values[size_t(i)] = field.dot(
            width(i), [&](Index d) { return splat(digit[d]); },
            [&](Index d) { return powers[size_t(d)]; });
      }
    }
    return values;
  }

 private:
  Index width(Index i) const { return starts_[size_t(i + 1)] - starts_[size_t(i)]; }
  const double* digits(Index i) const { return digits_.data() + starts_[size_t(i)]; }

  double log2_magnitude(Index i) const {
    if (is_zero(i)) return -kInfinity;
    const double* top = digits(i) + width(i) - 1;
    const double leading = width(i) > 1 ? top[0] + top[-1] * 0x1p-48 : top[0];
    return std::log2(std::fabs(leading)) + double(kDigitBits * (width(i) - 1));
  }

  void finish_number() {
    while (digit_count() > starts_.back() && digits_.back() == 0) digits_.pop_back();
    widest_ = std::max(widest_, digit_count() - starts_.back());
    starts_.push_back(digit_count());
  }

  // The digits are in base 2^48, lowest first, and each has the sign of its number.
  std::vector<double> digits_;
  std::vector<Index> starts_{0};
  Index widest_ = 0;
};

}  // namespace bellpoly
