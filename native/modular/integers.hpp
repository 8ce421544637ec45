// WordIntegers is a sequence of integers of a few words each. A product of such sequences uses just
// as many primes as its size needs.
#pragma once

#include "modular/product.hpp"

namespace bellpoly {

class WordIntegers {
 public:
  std::vector<Prime> primes;
  Words words{};

  // Computes the coefficients first ... stop - 1 of a b.
  WordIntegers(Words a, Words b, bool is_small, Index first, Index stop, Control& control) {
    const WordProduct product(a, b, first, stop);
    primes = product.primes_needed();
    const Index start = first / kLanes * kLanes, stride = round_up(stop, kLanes) - start;
    auto* digits = reinterpret_cast<int64_t*>(room_.doubles(stride * length(primes)));
    words = {digits + first - start, stop - first, length(primes), stride, primes.data()};
    product.run(primes, kRootOrderLog, is_small, control, [&](Index n, const Vec* found) {
      for (Index d = 0; d < words.width; ++d) {
        const Bits integers = to_words(found[d]);
        std::memcpy(digits + d * stride + n - start, &integers, sizeof integers);
      }
    });
  }

  // Computes the same coefficients of x^k, by a non-empty addition chain as in integer/power.hpp.
  // `stop` must not exceed the length of x^k.
  static WordIntegers power(Words x, const std::vector<Index>& chain, Index first, Index stop,
                            Control& control) {
    std::vector<WordIntegers> powers;
    for (size_t step = 0; step < chain.size(); ++step) {
      const Words a = step ? powers.back().words : x;
      const Words b = chain[step] ? powers.at(size_t(chain[step] - 1)).words : x;
      const Index count = std::min(stop, a.size + b.size - 1);
      powers.emplace_back(a, b, true, step + 1 == chain.size() ? first : 0, count, control);
    }
    return std::move(powers.back());
  }

 private:
  Scratch room_;
};

}  // namespace bellpoly
