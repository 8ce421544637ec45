// BinomialConvolution computes c_n = the sum of C(n, i) a_i b_(n-i), modulo any word.
//
// Write n! = s_n u_n, where s_n holds the prime factors of the modulus, and u_n is a unit. Then
//
//   c_n / u_n = the sum of (a_i / u_i) (b_j / u_j) s_n / (s_i s_j), with j = n - i.
//
// By Kummer's theorem, each prime contributes a factor of at most n to the integer s_n / (s_i s_j).
// So the sum is a small integer, and it is found modulo the core's primes, where s_i has an
// inverse.
#pragma once

#include "modular/ring.hpp"

namespace bellpoly {

class BinomialConvolution {
 public:
  using Series = WordRing::Series;

  // A table holds running products from the index 0 on, and their inverses.
  struct Table {
    Series values, inverses;

    Table(const WordRing& ring, const Series& factors)
        : values(factors.size(), 1), inverses(factors.size()) {
      const size_t last = factors.size() - 1;
      for (size_t i = 1; i <= last; ++i) values[i] = ring.times(values[i - 1], factors[i]);
      inverses[last] = ring.inverse(values[last]);
      for (size_t i = last; i > 0; --i) inverses[i - 1] = ring.times(inverses[i], factors[i]);
    }
  };

  // Prepares for the indices up to `last`. `primes` are those up to there that divide the modulus.
  BinomialConvolution(const WordRing& ring, const std::vector<Index>& primes, Index last)
      : smooth_parts_(smooth_parts(primes, last)), units_(ring, unit_parts(ring)) {
    bits_ = 2 * std::log2(double(ring.modulus)) + 0.01;
    for (Index p : primes) {
      for (Index power = p; power <= last; power *= p) bits_ += std::log2(double(p));
    }
  }

  const Table& units() const { return units_; }

  // The factors hold their entries from the indices a_start and b_start on. This returns the
  // entries first ... stop - 1 of the result, counted from the index a_start + b_start.
  Series product(const WordRing& ring, Words a, Index a_start, Words b, Index b_start, Index first,
                 Index stop) {
    a = a.cut(stop), b = b.cut(stop);
    const Index start = a_start + b_start + first;
    if (a_start + b_start + stop > length(smooth_parts_))
      throw std::length_error("too high an index");
    const bool is_square = a == b && a_start == b_start;
    auto scaled = [](const WordRing& own, Series x, const Series& factors, Index from) {
      own.multiply(x.data(), factors.data() + from, length(x), x.data());
      return x;
    };
    auto over_units = [&](Words x, Index from) {
      return scaled(ring, Series(x.data, x.data + x.size), units_.inverses, from);
    };
    const Series left = over_units(a, a_start),
                 right = over_units(b.cut(is_square ? 0 : stop), b_start);
    const double bits = bits_ + std::log2(double(std::min(a.size, b.size) + 1));
    Series sums = ring.by_primes(bits, [&](WordRing& field, Index i) {
      if (i == length(smooth_)) smooth_.emplace_back(field, smooth_parts_);
      const Table& table = smooth_[size_t(i)];
      auto over_smooth = [&](const Series& x, Index from) {
        return scaled(field, field.reduced({x.data(), length(x)}), table.inverses, from);
      };
      const Series x = over_smooth(left, a_start), y = over_smooth(right, b_start);
      return scaled(field, field.product(x, is_square ? x : y, first, stop), table.values, start);
    });
    return scaled(ring, std::move(sums), units_.values, start);
  }

 private:
  static Series smooth_parts(const std::vector<Index>& primes, Index last) {
    Series parts(size_t(last + 1), 1);
    for (Index p : primes) {
      for (Index power = p; power <= last; power *= p) {
        for (Index i = power; i <= last; i += power) parts[size_t(i)] *= p;
      }
    }
    return parts;
  }

  Series unit_parts(const WordRing& ring) const {
    Series parts = smooth_parts_;
    for (size_t i = 0; i < parts.size(); ++i) parts[i] = ring.reduce(i / uint64_t(parts[i]));
    return parts;
  }

  Series smooth_parts_;        // Entry i is s_i / s_(i-1).
  Table units_;                // This holds the u_i modulo the modulus.
  std::vector<Table> smooth_;  // These hold the s_i modulo each of the core's primes.
  double bits_;                // This bounds log2 of one term of the sum.
};

}  // namespace bellpoly
