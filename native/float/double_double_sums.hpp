// These double-double convolution sums align each term by its own exponent. They are slow, but
// correct for any magnitudes.
#pragma once

#include "float/extended_vec.hpp"

namespace bellpoly {

constexpr Index kDoubleDoubleRun = 256;

// Returns how often a term is rounded: once as a product, and once in each addition within its run,
// among the runs and among the lanes.
inline double double_double_sum_roundings(Index terms) {
  return double(std::min(terms, kDoubleDoubleRun) + terms / kDoubleDoubleRun + 5);
}

// Returns entry n of the convolution in every lane.
template <class E>
E double_double_entry(ExtendedSpan a, const ExtendedSpan& b, Index n) {
  a.size = std::min(a.size, n + 1);
  E total;
  for (Index i = std::max<Index>(0, n - b.size + 1); i < a.size;) {
    E run;
    for (const Index stop = std::min(a.size, i + kDoubleDoubleRun * kLanes); i < stop;
         i += kLanes) {
      run = run + E::from(a, i) * E::from(b, n - i, -1);
    }
    total = total + run;
  }
  return total.across();
}

// Returns the entries n, n + 1, ... of the convolution, one in each lane. `a` must have at most
// kDoubleDoubleRun terms.
template <class E>
E double_double_entries(const ExtendedSpan& a, const ExtendedSpan& b, Index n) {
  E total;
  for (Index i = std::max<Index>(0, n - b.size + 1); i < std::min(a.size, n + kLanes); ++i) {
    total = total + E::repeated(a, i) * E::from(b, n - i);
  }
  return total;
}

}  // namespace bellpoly
