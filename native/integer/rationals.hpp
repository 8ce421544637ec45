// Rationals holds a sequence of rational numbers over one common denominator.
#pragma once

#include "integer/integers.hpp"

namespace bellpoly {

struct Rationals {
  Integers numerators, denominator;  // The denominator is a single positive number.
  // If this is set, entry i is further divided by (i + 1)!, which the bounds do not take into
  // account.
  bool has_factorials = false;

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
    auto divide_from = [&](Index start) {
      const Residues weights = inverse_factorials(field, start, size());
      for (size_t i = 0; i < values.size(); ++i) values[i] = field.mul(values[i], weights[i]);
    };
    if (has_factorials) divide_from(1);
    if (!ordinary) divide_from(first);
    return values;
  }
};

}  // namespace bellpoly
