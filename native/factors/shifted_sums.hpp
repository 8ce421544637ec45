// A series is multiplied or divided by a sparse factor in place, by adding shifted multiples of it:
//
//   product:   g_n <- c_0 g_n + the sum of c_j g_(n - i_j), for decreasing n
//   quotient:  g_n <- (g_n + the sum of (-c_j) g_(n - i_j)) / c_0, for increasing n
//
// The entries of a block no longer than i_1 do not depend on each other.
#pragma once

#include "factors/factors.hpp"

namespace bellpoly {

// `g` starts as the series 1. It has the members scale(first, stop, j), add(first, stop, shift, j)
// and is_one(j), where j is the position of a value. The values of a divisor must be 1 / c_0, -c_1,
// -c_2, and so on.
template <class Series>
void apply_shifted_sums(const Factors& factors, Series& g, Control& control) {
  constexpr Index kLongestBlock = 512, kPollEntries = 1 << 18;
  Index size = 1, since_poll = 0;  // The entries from `size` on are still zero.
  for (const Factor& f : factors.all) {
    const Index* indices = factors.indices.data();
    const bool scales = !g.is_one(f.first);
    if (f.size() == 1 && !scales) continue;
    const Index gap = f.size() > 1 ? indices[f.first + 1] : factors.terms;
    const Index block = std::min(gap, kLongestBlock), least = scales ? 0 : gap;
    auto add_terms = [&](Index first, Index stop) {
      for (Index j = f.first + 1; j < f.stop && indices[j] < stop; ++j) {
        g.add(std::max(first, indices[j]), stop, indices[j], j);
      }
      if ((since_poll += (stop - first) * f.size()) > kPollEntries) control.poll(), since_poll = 0;
    };
    for (Index copy = 0; copy < f.power; ++copy) {
      size = std::min(factors.terms, size + indices[f.stop - 1]);
      for (Index stop = size; stop > least; stop -= block) {
        const Index first = std::max(least, stop - block);
        if (scales) g.scale(first, stop, f.first);
        add_terms(first, stop);
      }
    }
    for (Index copy = 0; copy < -f.power; ++copy) {
      size = factors.terms;
      for (Index first = least; first < size; first += block) {
        const Index stop = std::min(size, first + block);
        add_terms(first, stop);
        if (scales) g.scale(first, stop, f.first);
      }
    }
  }
}

}  // namespace bellpoly
