// These classes compute a series one entry after another, by a linear recurrence. The algorithms
// for the sums of such a recurrence are listed below LinearRecurrence.
#pragma once

#include "integer/online.hpp"
#include "integer/rationals.hpp"

namespace bellpoly {

// Each entry g_j follows from N sums of f_i g_(j-i) over i >= 1.
template <int N>
class LinearRecurrence {
 public:
  using Sums = std::array<Vec, N>;

  // Prepares for series f whose entry i + shift is zero wherever x[i] is.
  LinearRecurrence(const Rationals& x, Index shift, Index terms) {
    for (Index i = 1 - shift; i < x.size(); ++i) {
      if (x.is_zero(i)) continue;
      lags.push_back(i + shift);
      sparse_cost_ += N * tuning::kDotTerm * double(terms - lags.back());
    }
    dense_cost_ = online_nanoseconds(N, x.size() + shift - 1, terms);
  }

  std::vector<Index> lags;  // These are the i >= 1 for which f_i may be non-zero.

  double nanoseconds() const { return std::min(sparse_cost_, dense_cost_); }

  // Replaces each g_j after the first by its product with the first sum, less the second if N is 2.
  void solve(Multiplier& multiplier, std::vector<Sums> f, Residues& g) const {
    Solution solution{*this, multiplier, std::move(f), g};
    kAlgorithms(solution);
  }

 private:
  struct Solution {
    const LinearRecurrence& recurrence;
    Multiplier& multiplier;
    std::vector<Sums> f;
    Residues& g;

    template <class SumsAt>
    void run(SumsAt sums_at) {
      const Field field = multiplier.field;
      for (Index j = 1; j < length(g); ++j) {
        if (j % 4096 == 0) multiplier.control.poll();
        const Sums sums = sums_at(j);
        const Vec product = field.mul(sums[0], g[size_t(j)]);
        g[size_t(j)] = N == 1 ? product : field.reduce(product - sums[N - 1]);
      }
    }

    // The lags of kBlock and more are summed for a block of entries at once, which reads g in runs.
    void sparse() {
      constexpr int kBlock = 8;
      const Field field = multiplier.field;
      const std::vector<Index>& lags = recurrence.lags;
      std::vector<Sums> weights;
      for (Index lag : lags) weights.push_back(f[size_t(lag)]);
      const Index near = std::lower_bound(lags.begin(), lags.end(), kBlock) - lags.begin();
      Index done = 0, used = 0;  // The blocks cover the lags from number `near` up to `done`.
      std::array<Vec, kBlock> far[N] = {};
      run([&](Index j) {
        const Vec* next = g.data() + j;
        if (used < length(lags) && lags[size_t(used)] == j) ++used;
        if (j % kBlock == 0) {
          done = used;  // A lag of kBlock or more reads only entries before j.
          for (int s = 0; s < N; ++s) {
            far[s] = field.dots<kBlock>(
                done - near, [&](Index i, int t) { return next[t - lags[size_t(near + i)]]; },
                [&](Index i) { return weights[size_t(near + i)][size_t(s)]; });
          }
        }
        // The newest entry comes last, so that the other terms need not wait for it.
        const Index skipped = std::max<Index>(done - near, 0), count = used - skipped;
        auto at = [&](Index i) { return size_t(used - 1 - i - (i < used - done ? 0 : skipped)); };
        Sums sums = field.dots<N>(
            count, [&](Index i, int s) { return weights[at(i)][size_t(s)]; },
            [&](Index i) { return next[-lags[at(i)]]; });
        for (int s = 0; s < N; ++s) sums[size_t(s)] += far[s][size_t(j % kBlock)];
        return sums;
      });
    }

    void semi_relaxed() {
      OnlineSums<N> sums(multiplier, std::move(f), g);
      run([&](Index j) { return sums.at(j); });
    }
  };
  static const Chooser<Solution> kAlgorithms;

  double sparse_cost_ = 0, dense_cost_;
};

template <int N>
inline const Chooser<typename LinearRecurrence<N>::Solution> LinearRecurrence<N>::kAlgorithms{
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

// This computes any power g = h^k in one pass, by J. C. P. Miller's recurrence, which follows from
// the differential equation h g' = k h' g.
class PowerRecurrence {
 public:
  // Prepares for series h whose entry i + shift is zero wherever x[i] is.
  PowerRecurrence(const Rationals& x, Index shift, Index terms)
      : terms_(terms), recurrence_(x, shift, terms) {}

  double nanoseconds() const {
    return recurrence_.nanoseconds() + 8 * tuning::kDependentProduct * double(terms_);
  }

  // Solves j h_0 g_j = the sum over i >= 1 of ((k + 1) i - j) h_i g_(j-i), with g_0 = first.
  Residues solve(Multiplier& multiplier, const Residues& h, Vec k, Vec first) const {
    const Field field = multiplier.field;
    const Vec inverse_lead = field.inverse(h[0]), weight = field.mul(inverse_lead, k + 1);
    std::vector<LinearRecurrence<2>::Sums> f(h.size());
    for (Index i : recurrence_.lags) {
      f[size_t(i)] = {field.mul(field.mul(h[size_t(i)], splat(double(i))), weight),
                      field.mul(h[size_t(i)], inverse_lead)};
    }
    Residues g = reciprocals(field, terms_);
    g[0] = first;
    recurrence_.solve(multiplier, std::move(f), g);
    return g;
  }

 private:
  Index terms_;
  LinearRecurrence<2> recurrence_;
};

}  // namespace bellpoly
