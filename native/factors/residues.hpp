// These are the products of sparse factors in residues: in words, or modulo one prime in each lane.
#pragma once

#include <optional>
#include <utility>

#include "factors/shifted_sums.hpp"
#include "modular/ring.hpp"

namespace bellpoly {

struct WordResidues {
  using Value = int64_t;
  const WordRing& ring;

  Value integer(Index n) const { return n < 0 ? negated(integer(-n)) : ring.reduce(uint64_t(n)); }
  bool is_one(Value x) const { return x == 1; }
  Value negated(Value x) const { return ring.negated(x); }
  Value times(Value a, Value b) const { return ring.times(a, b); }
  Value plus(Value a, Value b) const { return ring.plus(a, b); }

  // Runs the extended Euclidean algorithm.
  std::optional<Value> inverse(Value x) const {
    int64_t a = int64_t(ring.modulus), b = x, a_multiple = 0, b_multiple = 1;
    while (b > 1) {
      const int64_t quotient = a / b;
      a = std::exchange(b, a - quotient * b);
      a_multiple = std::exchange(b_multiple, a_multiple - quotient * b_multiple);
    }
    return b ? std::optional(integer(b_multiple)) : std::nullopt;
  }

  // The usual coefficients are 1 and -1, whose loops the compiler can vectorize.
  void add_multiple(Value* __restrict to, const Value* __restrict from, Index count,
                    Value c) const {
    const WordRing own = ring;
    if (c == 1) {
      for (Index i = 0; i < count; ++i) to[i] = own.plus(to[i], from[i]);
    } else if (c == own.negated(1)) {
      for (Index i = 0; i < count; ++i) to[i] = own.plus(to[i], own.negated(from[i]));
    } else {
      for (Index i = 0; i < count; ++i) to[i] = own.plus(to[i], own.times(from[i], c));
    }
  }
};

struct LaneResidues {
  using Value = Vec;
  Field field;

  Value integer(Index n) const { return splat(double(n)); }
  bool is_one(Value x) const {
    const Value one = splat(1);
    return std::memcmp(&x, &one, sizeof x) == 0;
  }
  Value negated(Value x) const { return -x; }
  Value times(Value a, Value b) const { return field.mul(a, b); }
  Value plus(Value a, Value b) const { return field.reduce(a + b); }
  // The caller must have avoided the primes that divide x.
  std::optional<Value> inverse(Value x) const { return is_one(abs(x)) ? x : field.inverse(x); }

  void add_multiple(Value* to, const Value* from, Index count, Value c) const {
    const Field f = field;
    for (Index i = 0; i < count; ++i) to[i] = f.reduce(to[i] + f.mul(from[i], c));
  }
};

// Writes the product to `out`. Returns false if the first value of a divisor has no inverse.
template <class Ring, class Value = typename Ring::Value>
bool by_shifted_sums(const Ring& ring, const Factors& factors, std::vector<Value> values,
                     Value* out, Control& control) {
  for (const Factor& f : factors.all) {
    if (f.power > 0) continue;
    const auto inverse = ring.inverse(values[size_t(f.first)]);
    if (!inverse) return false;
    values[size_t(f.first)] = *inverse;
    for (Index j = f.first + 1; j < f.stop; ++j)
      values[size_t(j)] = ring.negated(values[size_t(j)]);
  }
  struct {
    const Ring& ring;
    const Value* values;
    Value* g;

    bool is_one(Index j) const { return ring.is_one(values[j]); }
    void scale(Index first, Index stop, Index j) const {
      for (Index n = first; n < stop; ++n) g[n] = ring.times(g[n], values[j]);
    }
    void add(Index first, Index stop, Index shift, Index j) const {
      ring.add_multiple(g + first, g + first - shift, stop - first, values[j]);
    }
  } series{ring, values.data(), out};
  std::fill_n(out, factors.terms, Value{});
  out[0] = ring.integer(1);
  apply_shifted_sums(factors, series, control);
  return true;
}

// Writes z P' / P to `out`, where P is the product, and puts P(0) in place of the constant term.
// Returns false if the first value of a factor has no inverse.
//
// For one factor with c_0 = 1, this is d_n = n c_n - the sum of c_j d_(n - i_j). It is zero except
// at the multiples of the factor's step, so a factor 1 + c z^k costs only terms / k.
template <class Ring, class Value = typename Ring::Value>
bool logarithmic_derivative(const Ring& ring, const Factors& factors,
                            const std::vector<Value>& values, Value* out, Control& control) {
  std::fill_n(out, factors.terms, Value{});
  out[0] = ring.integer(1);
  std::vector<Value> own, weights;
  std::vector<Index> lags;
  for (const Factor& f : factors.all) {
    const Value lead = values[size_t(f.first)];
    const auto inverse = ring.inverse(lead);
    if (!inverse) return false;
    Value square = f.power < 0 ? *inverse : lead;
    for (Index rest = std::abs(f.power); rest; rest /= 2, square = ring.times(square, square)) {
      if (rest % 2) out[0] = ring.times(out[0], square);
    }
    const Index step = factors.step(f);
    if (step == 0) continue;
    own.assign(size_t((factors.terms - 1) / step + 1), Value{});
    weights.clear(), lags.clear();
    for (Index j = f.first + 1; j < f.stop; ++j) {
      const Index index = factors.indices[size_t(j)];
      const Value c = ring.times(values[size_t(j)], *inverse);
      lags.push_back(index / step), weights.push_back(ring.negated(c));
      own[size_t(lags.back())] =
          ring.times(ring.times(c, ring.integer(index)), ring.integer(f.power));
    }
    for (Index n = 1; n < length(own); ++n) {
      if (n % 256 == 0) control.poll();
      Value sum = own[size_t(n)];
      for (size_t j = 0; j < lags.size() && lags[j] < n; ++j) {
        sum = ring.plus(sum, ring.times(weights[j], own[size_t(n - lags[j])]));
      }
      own[size_t(n)] = sum;
      out[n * step] = ring.plus(out[n * step], sum);
    }
  }
  return true;
}

}  // namespace bellpoly
