// PowerRecurrence computes any power g = h^k of a series in one pass, by J. C. P. Miller's
// recurrence. That follows from the differential equation h g' = k h' g. The algorithms are listed
// at the end.
#pragma once

#include "integer/online.hpp"
#include "integer/rationals.hpp"

namespace bellpoly {

class PowerRecurrence {
 public:
  // Prepares for series h whose entry i + shift is zero wherever x[i] is.
  PowerRecurrence(const Rationals& x, Index shift, Index terms) : terms_(terms) {
    for (Index i = 1 - shift; i < x.size(); ++i) {
      if (!x.is_zero(i)) support_.push_back(i + shift);
    }
    sparse_cost_ = 2 * tuning::kDotTerm * double(terms) * double(support_.size());
    dense_cost_ = online_nanoseconds(2, x.size() + shift - 1, terms);
  }

  double nanoseconds() const {
    return std::min(sparse_cost_, dense_cost_) + 8 * tuning::kDependentProduct * double(terms_);
  }

  // Solves j h_0 g_j = the sum over i >= 1 of ((k + 1) i - j) h_i g_(j-i), with g_0 = first.
  Residues solve(Multiplier& multiplier, const Residues& h, Vec k, Vec first) const {
    const Field field = multiplier.field;
    const Vec inverse_lead = field.inverse(h[0]), weight = field.mul(inverse_lead, k + 1);
    std::vector<TwoSums> f(h.size());
    for (Index i : support_) {
      f[size_t(i)] = {field.mul(field.mul(h[size_t(i)], splat(double(i))), weight),
                      field.mul(h[size_t(i)], inverse_lead)};
    }
    Residues g = reciprocals(field, terms_);
    g[0] = first;
    Solution solution{*this, multiplier, std::move(f), g};
    kAlgorithms(solution);
    return g;
  }

 private:
  using TwoSums = OnlineSums<2>::Values;

  // f[i] is ((k + 1) i h_i / h_0, h_i / h_0), and g[j] holds 1 / j until step j replaces it.
  struct Solution {
    const PowerRecurrence& recurrence;
    Multiplier& multiplier;
    std::vector<TwoSums> f;
    Residues& g;

    // This runs g_j = (the sum of f[i][0] g_(j-i)) / j - (the sum of f[i][1] g_(j-i)).
    template <class SumsAt>
    void run(SumsAt sums_at) {
      const Field field = multiplier.field;
      for (Index j = 1; j < recurrence.terms_; ++j) {
        if (j % 4096 == 0) multiplier.control.poll();
        const TwoSums sums = sums_at(j);
        g[size_t(j)] = field.reduce(field.mul(sums[0], g[size_t(j)]) - sums[1]);
      }
    }

    void sparse() {
      const Field field = multiplier.field;
      const std::vector<Index>& lags = recurrence.support_;
      Index used = 0;
      run([&](Index j) {
        if (used < length(lags) && lags[size_t(used)] == j) ++used;
        // The newest entry comes last, so that the other terms need not wait for it.
        auto lag = [&](Index i) { return lags[size_t(used - 1 - i)]; };
        return field.dots<2>(
            used, [&](Index i, int s) { return f[size_t(lag(i))][s]; },
            [&](Index i) { return g[size_t(j - lag(i))]; });
      });
    }

    void semi_relaxed() {
      OnlineSums<2> sums(multiplier, std::move(f), g);
      run([&](Index j) { return sums.at(j); });
    }
  };
  static const Chooser<Solution> kAlgorithms;

  Index terms_;
  std::vector<Index> support_;
  double sparse_cost_, dense_cost_;
};

inline const Chooser<PowerRecurrence::Solution> PowerRecurrence::kAlgorithms{
    "core.integer_recurrence",
    {
        {.name = "sparse",
         .is_correct = always,
         .is_chosen = [](auto& p) { return p.recurrence.sparse_cost_ < p.recurrence.dense_cost_; },
         .run =
             [](auto& p) {
               p.sparse();
               return true;
             }},
        {.name = "semi_relaxed",
         .is_correct = always,
         .is_chosen = always,
         .run =
             [](auto& p) {
               p.semi_relaxed();
               return true;
             }},
    }};

}  // namespace bellpoly
