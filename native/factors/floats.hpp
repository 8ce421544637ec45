// This is the product of sparse factors in extended-exponent double-double numbers.
#pragma once

#include "factors/shifted_sums.hpp"
#include "float/extended_vec.hpp"

namespace bellpoly {

// Writes the product to `out`, which must have low parts. The values of a divisor must be prepared
// as shifted_sums.hpp says. Returns the rounding error, relative to the majorants.
template <class Number>
double floats_by_shifted_sums(const Factors& factors, const ExtendedSpan& values,
                              const ExtendedSpan& out, Control& control) {
  struct {
    const ExtendedSpan &values, &g;

    bool is_one(Index j) const {
      return values.exponents()[j] == 1 && values.channel(0)[j] == 0.5 && values.channels < 3 &&
             values.part(0)[j] == 0.5 && (!values.low || values.low[j] == 0);
    }
    void scale(Index first, Index stop, Index j) const {
      const Number c = Number::repeated(values, j);
      const ExtendedSpan written = g.slice(0, stop);
      for (Index n = first; n < stop; n += kLanes) (Number::from(g, n) * c).put(written, n);
    }
    void add(Index first, Index stop, Index shift, Index j) const {
      const Number c = Number::repeated(values, j);
      const ExtendedSpan written = g.slice(0, stop);
      for (Index n = first; n < stop; n += kLanes) {
        (Number::from(g, n) + Number::from(g, n - shift) * c).put(written, n);
      }
    }
  } series{values, out};
  out.clear();
  const double one[3] = {1, 1, 0};
  out.set(0, one, 0);
  apply_shifted_sums(factors, series, control);
  // In one step, a term passes through at most two products and one sum for each of the factor's
  // values. It takes one step for each copy of a factor, and one more whenever a divisor raises its
  // index, which happens fewer than `terms` times in all.
  double operations = 0, longest_divisor = 0;
  for (const Factor& f : factors.all) {
    operations += double(std::abs(f.power)) * double(f.size() + 2);
    if (f.power < 0) longest_divisor = std::max(longest_divisor, double(f.size() + 2));
  }
  return 2 * Number::kError * (operations + longest_divisor * double(factors.terms));
}

}  // namespace bellpoly
