// WordProduct multiplies two sequences of words over the integers, by one NTT for each of several
// primes. It gives each coefficient as digits in the mixed radix of those primes.
#pragma once

#include "modular/transform.hpp"

namespace bellpoly {

constexpr int kMostWordPrimes = 22;

class WordProduct {
 public:
  // Prepares for the coefficients first ... stop - 1. The others may wrap around, as long as they
  // miss these.
  WordProduct(Words a, Words b, Index first, Index stop)
      : a_(a.cut(stop)),
        b_(b.cut(stop)),
        first_(first),
        stop_(stop),
        size_(power_of_two_at_least(std::max<Index>(
            is_single() ? 0 : std::max(stop, a_.size + b_.size - 1 - first), 4 * kLanes))) {}

  bool is_single() const { return stop_ - first_ == 1; }

  Index vectors() const { return size_ / kLanes; }

  // Returns enough of the core's primes to determine the product. By the Cauchy-Schwarz inequality,
  // no coefficient exceeds the product of the factors' norms.
  std::vector<Prime> primes_needed() const {
    auto log_norm = [](Words x) {
      // Integers of many digits are scaled down by 2^shift, so that their squares cannot overflow.
      const int shift = std::max(0, 49 * int(x.width) - 490);
      const double scale = std::ldexp(1, -shift);
      double sum = 1;
      for (Index i = 0; i < x.size; ++i) {
        double value = 0;
        for (Index d = x.width - 1; d >= 0; --d) {
          value = value * (d + 1 < x.width ? x.radix(d) : 0) + double(x[d * x.stride + i]) * scale;
        }
        sum += value * value;
      }
      return std::log2(sum) / 2 + shift;
    };
    const double own = log_norm(a_), bits = own + (a_ == b_ ? own : log_norm(b_)) + 2;
    std::vector<Prime> primes;
    while (double(primes.size()) * kBitsPerPrime < bits)
      primes.push_back(nth_prime(length(primes)));
    if (primes.size() > kMostWordPrimes || vectors() > Index(1) << kRootOrderLog) {
      throw std::length_error("too long a product");
    }
    return primes;
  }

  // Calls take(n, digits) for each vector of coefficients from n on. A coefficient is d_0 + d_1 p_0
  // + ..., with digits of either sign. Some lanes may lie outside first ... stop - 1.
  template <class Take>
  void run(const std::vector<Prime>& primes, int order_log, bool is_small, Control& control,
           Take take) const {
    const Index count = length(primes);
    std::vector<WordTransform> transforms;
    // This is the inverse of prime j modulo prime i.
    Vec inverses[kMostWordPrimes][kMostWordPrimes];
    for (size_t i = 0; i < primes.size(); ++i) {
      const uint64_t p = primes[i].value;
      transforms.emplace_back(p, primes[i].root, order_log, size_, control);
      for (size_t j = 0; j < i; ++j) {
        inverses[i][j] =
            transforms[i].field.reduce(splat(double(power_mod(primes[j].value, p - 2, p))));
      }
    }
    Scratch room;
    Vec* halves = room.vectors(count * vectors());
    const double nanoseconds =
        tuning::kButterfly * double(count * (stop_ + vectors() * floor_log2(size_)));
    control.for_each(is_single() ? count : 2 * count, nanoseconds, [&] {
      return [&, scratch = Scratch()](Index task) mutable {
        if (is_single()) {
          halves[task] = transforms[size_t(task)].coefficient(a_, b_, is_small, first_, scratch);
          return;
        }
        transforms[size_t(task / 2)].half_product(a_, b_, is_small, int(task % 2),
                                                  halves + task * vectors() / 2, scratch);
      };
    });
    constexpr Index kChunk = 4096;
    const Index low = first_ / kLanes, high = (stop_ + kLanes - 1) / kLanes;
    control.for_each((high - low + kChunk - 1) / kChunk, 2 * double(count * (stop_ - first_)), [&] {
      return [&](Index chunk) {
        for (Index v = low + chunk * kChunk; v < std::min(high, low + (chunk + 1) * kChunk); ++v) {
          Vec digits[kMostWordPrimes];
          for (Index i = 0; i < count; ++i) {
            const Field& f = transforms[size_t(i)].field;
            digits[i] =
                is_single() ? halves[i] : transforms[size_t(i)].joined(halves + i * vectors(), v);
            for (Index j = 0; j < i; ++j)
              digits[i] = f.reduce(f.mul(digits[i] - digits[j], inverses[i][j]));
          }
          take(v * kLanes, digits);
        }
      };
    });
  }

 private:
  Words a_, b_;
  Index first_, stop_, size_;
};

}  // namespace bellpoly
