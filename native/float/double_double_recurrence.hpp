// This file solves the Recurrence of near_lags.hpp in double-double arithmetic, by divide and
// conquer. It solves the first half, adds that half's share to the second half by one product, and
// solves the second half.
#pragma once

#include "float/double_double_product.hpp"
#include "float/near_lags.hpp"

namespace bellpoly {

template <class E>
class DoubleDoubleRecurrence {
 public:
  DoubleDoubleRecurrence(const Recurrence& recurrence, double tolerance, Control& control)
      : r_(recurrence), tolerance_(tolerance), control_(control) {}

  // Solves for the entries low <= n < high. On entry, s holds the share of all entries before
  // `low`. Returns a bound on the error of any one step.
  double solve(Index low, Index high) {
    if (high - low <= tuning::kRecurrenceBlock) return one_by_one(low, high);
    const Index middle = RangeBuilder::split_point(low, high);
    double error = solve(low, middle), shares = 0;
    for (int set = 0; set < 2; ++set) {
      const ExtendedSpan& lags = r_.lags[set];
      const Index first = std::max(low, middle - lags.size),
                  count = std::min(high - middle, lags.size);
      if (count == 0) continue;
      const ExtendedBuffer share(count, r_.g().channels, true);
      shares = std::max(shares, double_double_product(lags, r_.sources[set].slice(first, middle),
                                                      middle - first, tolerance_, share, control_));
      const ExtendedSpan sums = r_.s().slice(middle, middle + count);
      for (Index i = 0; i < count; i += kLanes) (E::from(sums, i) + E::from(share, i)).put(sums, i);
    }
    return std::max({error, shares, solve(middle, high)}) + 2 * E::kError;
  }

 private:
  double one_by_one(Index low, Index high) {
    if (low % 1024 == 0) control_.poll(), progress = double(low) / double(r_.g().size);
    // This runs s_n += the sum over j <= n - low of f_j g_(n-j) + e_j s_(n-j), and then g_n = s_n /
    // n or s_n.
    for (Index n = std::max<Index>(low, 1); n < high; ++n) {
      E sum = E::repeated(r_.s(), n);
      for (int set = 0; set < 2; ++set) {
        if (r_.lags[set].size == 0) continue;
        sum = sum + double_double_entry<E>(r_.sources[set].slice(low, n), r_.lags[set], n - low);
      }
      sum.put(r_.s().slice(n, n + 1), 0);
      const DoubleDouble inverse =
          r_.divide ? DoubleDouble{double(n), 0}.reciprocal() : DoubleDouble{1, 0};
      (sum * E{Vec{}, splat(inverse.high()), {splat(inverse), {}}}).put(r_.g().slice(n, n + 1), 0);
    }
    return (double_double_sum_roundings(high - low) + 4) * E::kError;
  }

  const Recurrence& r_;
  double tolerance_;
  Control& control_;
};

inline double solve_double_double_recurrence(const ExtendedSpan& f, const ExtendedSpan& e,
                                             bool divide, double tolerance, const ExtendedSpan& g,
                                             Control& control) {
  const ExtendedBuffer s(g.size, g.channels, true);
  const double one[3] = {1, 1, 0};
  g.clear();
  g.set(0, one, 0);
  const Recurrence recurrence{{f, e}, {g, s}, divide};
  const double error = with_extended_vec(g.channels == 3, [&](auto zero) {
    return DoubleDoubleRecurrence<decltype(zero)>(recurrence, tolerance, control).solve(0, g.size);
  });
  progress = 0;
  return error;
}

}  // namespace bellpoly
