// Any power of a series in one pass, from the differential equation h g' = k h' g.
#pragma once

#include "integer/online.hpp"
#include "integer/rationals.hpp"

namespace bellpoly {

class PowerRecurrence {
 public:
  // For series whose entry i + shift is zero where x[i] is.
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

  // j h_0 g_j = sum over i >= 1 of ((k + 1) i - j) h_i g_(j-i)
  Residues solve(Multiplier& multiplier, const Residues& h, Vec k, Vec first) const {
    using TwoSums = OnlineSums<2>::Values;
    const Field field = multiplier.field;
    const Vec inverse_lead = field.inverse(h[0]), weight = field.mul(inverse_lead, k + 1);
    std::vector<TwoSums> f(h.size());
    for (Index i : support_) {
      f[size_t(i)] = {field.mul(field.mul(h[size_t(i)], splat(double(i))), weight),
                      field.mul(h[size_t(i)], inverse_lead)};
    }
    Residues g = reciprocals(field, terms_);
    g[0] = first;
    auto run = [&](auto sums_at) {
      for (Index j = 1; j < terms_; ++j) {
        if (j % 4096 == 0) multiplier.control.poll();
        const TwoSums sums = sums_at(j);
        g[size_t(j)] = field.reduce(field.mul(sums[0], g[size_t(j)]) - sums[1]);
      }
    };
    if (sparse_cost_ < dense_cost_) {
      const Index* lags = support_.data();
      Index used = 0;
      run([&](Index j) {
        if (used < length(support_) && lags[used] == j) ++used;
        // The newest entry comes last, so that the other terms need not wait for it.
        auto lag = [&](Index i) { return lags[used - 1 - i]; };
        return field.dots<2>(
            used, [&](Index i, int s) { return f[size_t(lag(i))][s]; },
            [&](Index i) { return g[size_t(j - lag(i))]; });
      });
    } else {
      OnlineSums<2> sums(multiplier, std::move(f), g);
      run([&](Index j) { return sums.at(j); });
    }
    return g;
  }

 private:
  Index terms_;
  std::vector<Index> support_;
  double sparse_cost_, dense_cost_;
};

}  // namespace bellpoly
