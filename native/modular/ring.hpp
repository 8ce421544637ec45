// Series modulo any number from 2 to below 2^63. Residues run from 0 to the modulus less one.
#pragma once

#include "modular/product.hpp"

namespace bellpoly {

class WordRing {
 public:
  using Series = std::vector<int64_t>;
  using DoubleWord = __uint128_t;

  const uint64_t modulus;

  // If the modulus is a prime below 2^49, `root` may have the order 2^order_log; else that is 0.
  WordRing(uint64_t modulus, uint64_t root, int order_log, Control& control)
      : modulus(modulus),
        root_(root),
        order_log_(order_log),
        shift_(__builtin_clzll(modulus)),
        reciprocal_(uint64_t(~DoubleWord(0) / (modulus << shift_))),
        control_(control) {}

  // For x below 2^64 times the modulus, by Möller and Granlund's division.
  int64_t reduce(DoubleWord x) const {
    const uint64_t divisor = modulus << shift_;
    x <<= shift_;
    const DoubleWord guess = DoubleWord(uint64_t(x >> 64)) * reciprocal_ + x;
    uint64_t rest = uint64_t(x) - (uint64_t(guess >> 64) + 1) * divisor;
    rest += rest > uint64_t(guess) ? divisor : 0;
    rest -= rest >= divisor ? divisor : 0;
    return int64_t(rest >> shift_);
  }

  int64_t one() const { return 1; }
  int64_t negated(int64_t x) const { return x ? int64_t(modulus) - x : 0; }
  int64_t times(int64_t a, int64_t b) const { return reduce(DoubleWord(uint64_t(a)) * uint64_t(b)); }
  int64_t plus(int64_t a, int64_t b) const {
    const uint64_t sum = uint64_t(a) + uint64_t(b);
    return int64_t(sum >= modulus ? sum - modulus : sum);
  }

  Series product(const Series& a, const Series& b, Index first, Index stop) {
    Series out(size_t(stop - first));
    product({a.data(), length(a)}, {b.data(), length(b)}, first, stop, out.data());
    return out;
  }

  // Coefficients first ... stop - 1.
  void product(Words a, Words b, Index first, Index stop, int64_t* out) {
    if (std::min({a.size, b.size, stop - first}) <= tuning::kDirectWordLength) {
      for (Index n = first; n < stop; ++n) {
        if (n % 65536 == 0) control_.poll();
        out[n - first] = coefficient(a, b, n);
      }
      return;
    }
    const WordProduct ntt_product(a, b, first, stop);
    auto write = [=](Index n, Bits residues) {
      for (Index i = std::max(n, first); i < std::min(n + kLanes, stop); ++i)
        out[i - first] = residues[i - n];
    };
    if (ntt_product.vectors() <= Index(1) << order_log_) {
      const Vec prime = splat(double(modulus));
      return ntt_product.run({{modulus, root_}}, order_log_, true, control_,
                       [&](Index n, const Vec* digits) {
                         write(n, to_words(digits[0] < 0 ? digits[0] + prime : digits[0]));
                       });
    }
    const std::vector<Prime> primes = ntt_product.primes_needed();
    int64_t weights[kMostWordPrimes] = {1};
    for (size_t i = 1; i < primes.size(); ++i)
      weights[i] = times(weights[i - 1], reduce(primes[i - 1].value));
    ntt_product.run(primes, kRootOrderLog, modulus < uint64_t(1) << 51, control_,
              [&](Index n, const Vec* digits) {
                Bits residues{};
                for (int lane = 0; lane < kLanes; ++lane) {
                  __int128 sum = __int128(modulus) << 52;  // keeps it positive
                  for (size_t i = 0; i < primes.size(); ++i)
                    sum += __int128(int64_t(digits[i][lane])) * weights[i];
                  residues[lane] = reduce(DoubleWord(sum));
                }
                write(n, residues);
              });
  }

 private:
  int64_t coefficient(Words a, Words b, Index n) const {
    const DoubleWord limit = DoubleWord(modulus) << 64;
    DoubleWord sum = 0;
    for (Index i = std::max<Index>(0, n - b.size + 1); i < std::min(n + 1, a.size); ++i) {
      sum += DoubleWord(uint64_t(a[i])) * uint64_t(b[n - i]);
      if (modulus >> 32) sum -= sum >= limit ? limit : 0;
    }
    return reduce(sum);
  }

  uint64_t root_;
  int order_log_, shift_;
  uint64_t reciprocal_;
  Control& control_;
};

}  // namespace bellpoly
