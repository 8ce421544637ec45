// This file computes the exponential, the logarithm and the powers of a multivariate series, each
// entry from those before it.
//
// Let lead(n) be the first non-zero index of n, and h_n = lead(n) g_n. The derivative along the
// axis of that index gives
//
//   g = exp(X):        h_n = sum of lead(j) X_j g_(n-j)
//   g = -log(1 - X):   h_n = lead(n) X_n + sum of X_j h_(n-j)
//   g = (1 - X)^-r:    h_n = sum of r lead(j) X_j g_(n-j) + sum of X_j h_(n-j)
//
// In the sums with g, j must have its lead on the same axis. In the sums with h, n - j must.
#pragma once

#include "core/control.hpp"
#include "multivariate/rows.hpp"

namespace bellpoly::multivariate {

// This stands for one sum of a_j b_(n-j) in the recurrences above.
struct ProductTerm {
  const SparseFactor& a;
  const Cells& b;
  Share share;
};

// Adds the sums to h, row by row. Where g is given, each entry of it becomes h_n / lead(n).
inline void solve_recurrence(Ring& ring, const Layout& layout, const Rows& rows,
                             const std::vector<ProductTerm>& sums, Cells& h, Cells* g,
                             double nanoseconds, Control& control) {
  const Store reciprocals = g ? ring.reciprocals(layout.longest()) : nullptr;
  auto solve_row = [&](const Row& row, std::vector<RowTerms>& terms) {
    bool is_stepwise = row.at == 0;
    auto uses_own_row = [&](size_t s) {
      return terms[s].has_own_terms() && (row.at == 0 || sums[s].share != Share::kFirstHasSome);
    };
    for (size_t s = 0; s < sums.size(); ++s) {
      terms[s].find(rows, row, sums[s].share, true);
      ring.add_products(h, row.at, row.size, sums[s].a.cells, sums[s].b, terms[s].along_row());
      is_stepwise |= uses_own_row(s);
    }
    for (Index p = 1; is_stepwise && p < row.size; ++p) {
      if (p % 256 == 0) control.poll();
      for (size_t s = 0; s < sums.size(); ++s) {
        if (!uses_own_row(s)) continue;
        ring.add_products(h, row.at + p, 1, sums[s].a.cells, sums[s].b, terms[s].own_terms(row, p));
      }
      if (g && row.at == 0) ring.multiply(*g, p, 1, {*reciprocals, p}, {h, p});
    }
    if (g && row.at > 0) {
      ring.multiply(*g, row.at, row.size, repeated(*reciprocals, rows.begin(row)->value),
                    {h, row.at});
    }
  };
  // Rows of one degree do not depend on each other. Threads take the rows in order of degree, and
  // wait until all of a lower one are finished.
  std::vector<Index> starts(size_t(layout.order + 2));
  for (const Row& row : rows.list) ++starts[size_t(row.degree + 1)];
  const Index widest = *std::max_element(starts.begin(), starts.end()), count = length(rows.list);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<const Row*> ordered(rows.list.size());
  std::vector<Index> places = starts;
  for (const Row& row : rows.list) ordered[size_t(places[size_t(row.degree)]++)] = &row;
  const bool is_shared = widest > 1 && nanoseconds > tuning::kSharedRowNanoseconds * double(count);
  std::atomic<Index> finished{0};
  control.for_each(
      count, is_shared ? nanoseconds : 0,
      [&] {
        std::vector<RowTerms> terms;
        for (const ProductTerm& sum : sums) terms.emplace_back(sum.a, layout);
        return [&, terms](Index i) mutable {
          const Row& row = is_shared ? *ordered[size_t(i)] : rows.list[size_t(i)];
          while (is_shared &&
                 finished.load(std::memory_order_acquire) < starts[size_t(row.degree)]) {
            control.poll(), std::this_thread::yield();
          }
          solve_row(row, terms);
          if (is_shared) finished.fetch_add(1, std::memory_order_release);
        };
      },
      widest);
}

}  // namespace bellpoly::multivariate
