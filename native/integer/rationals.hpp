// Rationals holds a sequence of rational numbers over one common denominator.
#pragma once

#include "integer/integers.hpp"

namespace bellpoly {

struct Rationals {
  Integers numerators, denominator;  // The denominator is a single positive number.

  Index size() const { return numerators.size(); }
  bool is_zero(Index i) const { return numerators.is_zero(i); }
  double bits_above(Index i) const { return numerators.bits_above(i) - denominator.bits_below(0); }
  bool has_residues(uint64_t prime) const { return !denominator.divisible(0, prime); }

  // Returns the residues of the entries. Unless `ordinary` is set, entry i is divided by (first +
  // i)!.
  Residues coefficients(const Field& field, Index first, bool ordinary) const {
    Residues values = numerators.reduce(field);
    if (denominator.bits_above(0) > 0) {
      const Vec inverse = field.inverse(denominator.reduce(field)[0]);
      for (Vec& value : values) value = field.mul(value, inverse);
    }
    if (ordinary) return values;
    const Residues weights = inverse_factorials(field, first, size());
    for (size_t i = 0; i < values.size(); ++i) values[i] = field.mul(values[i], weights[i]);
    return values;
  }
};

}  // namespace bellpoly
