// This job computes complete Bell polynomials, which are the coefficients of exp(X), or of 1 / (1 -
// X) in the ordinary case.
#pragma once

#include "integer/job.hpp"
#include "integer/recurrence.hpp"

namespace bellpoly {

// The results are those of the orders first ... n.
class CompleteJob : public Job {
 public:
  enum class Kind {
    kBell,        // x[j - 1] is j! X_j, and the results are n! times the coefficients of exp(X).
    kReciprocal,  // x[j - 1] is X_j, and the results are the coefficients of 1 / (1 - X).
    kExp,         // x[j - 1] is j X_j, and the results are the coefficients of exp(X).
  };

  CompleteJob(const Rationals& x, Index first, Index n, Kind kind, Control& control)
      : x_(x), first_(first), n_(n), kind_(kind), recurrence_(x, 1, n + 1) {
    Majorant majorant(x, 1, kind != Kind::kBell, control);
    if (kind == Kind::kExp) majorant.integrate();
    kind == Kind::kReciprocal ? bound_geometric(majorant) : bound_exponential(majorant);
    nanoseconds = reduction_nanoseconds(x) + recurrence_.nanoseconds() +
                  7 * tuning::kDependentProduct * double(n);
    workspace = 14 * double(n);
  }

  bool can_use(uint64_t prime) const override { return x_.has_residues(prime); }

  Residues residues(Multiplier& multiplier) const override {
    const Field& field = multiplier.field;
    // For exp, the recurrence is n g_n = the sum of j X_j g_(n-j). For the reciprocal it is g_n =
    // the sum of X_j g_(n-j). Until step n, g[n] holds the factor 1 / n or 1.
    std::vector<LinearRecurrence<1>::Sums> f(1);
    f.reserve(size_t(x_.size() + 1));
    for (Vec value : x_.coefficients(field, 0, kind_ != Kind::kBell)) f.push_back({value});
    Residues g = kind_ == Kind::kReciprocal ? Residues(size_t(n_ + 1), splat(1))
                                            : reciprocals(field, n_ + 1);
    g[0] = splat(1);
    recurrence_.solve(multiplier, std::move(f), g);
    g.erase(g.begin(), g.begin() + first_);
    if (kind_ == Kind::kBell) {
      scale_by_factorials(field, field.range_product(2, first_), first_, length(g), g.data());
    }
    return g;
  }

 private:
  // If |X|(r) <= 1, then by induction |g_n| r^n <= 1.
  void bound_geometric(const Majorant& majorant) {
    const double log_radius = majorant.log_unit_radius(n_);
    for (Index i = first_; i <= n_; ++i) bits.push_back(-double(i) * log_radius);
  }

  // By Cauchy's inequality, |g_n| <= exp(|X|(r)) / r^n.
  void bound_exponential(const Majorant& majorant) {
    for (Index i = first_; i <= n_; ++i) bits.push_back(kInfinity);
    Probe probe{};
    for (Index target = n_; target >= std::max<Index>(first_, 1); target /= 2) {
      auto slope = [target](const Probe& at) {
        return std::exp2(std::min(at.log_shifted(), 900.0)) * (at.mean + 1) - double(target);
      };
      probe = majorant.minimise(slope, 4, probe.log_radius);
      const double log_exp = std::exp2(probe.log_shifted()) * 1.4427;
      for (Index i = first_; i <= n_; ++i) {
        double& bound = bits[size_t(i - first_)];
        const double factorial = kind_ == Kind::kBell ? log2_factorial(i) : 0;
        bound = std::min(bound, log_exp - double(i) * probe.log_radius + factorial);
      }
    }
  }

  const Rationals& x_;
  Index first_, n_;
  Kind kind_;
  LinearRecurrence<1> recurrence_;
};

}  // namespace bellpoly
