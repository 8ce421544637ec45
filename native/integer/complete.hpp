// This job computes complete Bell polynomials, which are the coefficients of exp(X), or of 1 / (1 -
// X) in the ordinary case.
#pragma once

#include "integer/job.hpp"
#include "integer/online.hpp"

namespace bellpoly {

// The results are the polynomials of the orders first ... n, where x[0] is x_1.
class CompleteJob : public Job {
 public:
  CompleteJob(const Rationals& x, Index first, Index n, bool ordinary, Control& control)
      : x_(x), first_(first), n_(n), ordinary_(ordinary) {
    const Majorant majorant(x, 1, ordinary, control);
    ordinary ? bound_geometric(majorant) : bound_exponential(majorant);
    nanoseconds = reduction_nanoseconds(x) + online_nanoseconds(1, x.size(), n + 1) +
                  7 * tuning::kDependentProduct * double(n);
    workspace = 14 * double(n);
  }

  bool can_use(uint64_t prime) const override { return x_.has_residues(prime); }

  Residues residues(Multiplier& multiplier) const override {
    const Field& field = multiplier.field;
    // For exp, the recurrence is n g_n = the sum of j X_j g_(n-j), where j X_j = x_j / (j - 1)!. In
    // the ordinary case it is g_n = the sum of X_j g_(n-j). Until step n, g[n] holds the factor 1 /
    // n or 1.
    std::vector<OnlineSums<1>::Values> f(1);
    for (Vec value : x_.coefficients(field, 0, ordinary_)) f.push_back({value});
    Residues g = ordinary_ ? Residues(size_t(n_ + 1), splat(1)) : reciprocals(field, n_ + 1);
    g[0] = splat(1);
    OnlineSums<1> sums(multiplier, std::move(f), g);
    for (Index n = 1; n <= n_; ++n) {
      if (n % 4096 == 0) multiplier.control.poll();
      g[size_t(n)] = field.mul(sums.at(n)[0], g[size_t(n)]);
    }
    g.erase(g.begin(), g.begin() + first_);
    if (!ordinary_) {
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
        bound = std::min(bound, log_exp - double(i) * probe.log_radius + log2_factorial(i));
      }
    }
  }

  const Rationals& x_;
  Index first_, n_;
  bool ordinary_;
};

}  // namespace bellpoly
