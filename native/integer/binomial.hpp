// This job computes rational and negative powers: the coefficients of (1 - X)^-r, where x[0] is
// X_1.
#pragma once

#include "integer/job.hpp"
#include "integer/recurrence.hpp"

namespace bellpoly {

class BinomialJob : public Job {
 public:
  // Let |X| be X with every coefficient made positive. If |X|(radius) <= 1, then |X| <= 1 - d at (1
  // - d) radius. There (1 - |X|)^-|r|, whose coefficients bound the wanted ones, is at most d^-|r|.
  BinomialJob(const Rationals& x, const Rationals& r, Index terms, Control& control)
      : x_(x), r_(r), recurrence_(x, 1, terms) {
    const double size = std::exp2(r.bits_above(0)), n = double(terms);
    const double log_radius =
        Majorant(x, 1, true, control).log_unit_radius(terms) - std::log2(1 + size / n);
    const double log_peak = size * std::log1p(n / size) * 1.4427;
    for (Index j = 0; j < terms; ++j) bits.push_back(log_peak - double(j) * log_radius);
    nanoseconds = reduction_nanoseconds(x) + recurrence_.nanoseconds();
    workspace = 20 * n;
  }

  bool can_use(uint64_t prime) const override {
    return x_.has_residues(prime) && r_.has_residues(prime);
  }

  Residues residues(Multiplier& multiplier) const override {
    Residues h = x_.coefficients(multiplier.field, 1, true);
    h.insert(h.begin(), splat(-1));  // The recurrence is the same for X - 1 as for 1 - X.
    return recurrence_.solve(multiplier, h, -r_.coefficients(multiplier.field, 0, true)[0],
                             splat(1));
  }

 private:
  const Rationals &x_, &r_;
  PowerRecurrence recurrence_;
};

}  // namespace bellpoly
