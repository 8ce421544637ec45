// Complete Bell polynomials: the coefficients of exp(X), or of 1 / (1 - X) if ordinary.
#pragma once

#include "exact/job.hpp"

namespace bellpoly {

// Solves g_0 = 1, g_n = weight_n * (sum over j >= 1 of f_j g_(n-j)). Each finished block of g
// passes its share on to the next block of equal length, in one cyclic product.
inline Residues solve_recurrence(Multiplier& multiplier, const Residues& f, const Residues& weights,
                                 Index terms) {
  const Field& field = multiplier.field;
  const Index degree = length(f) - 1;
  const bool direct = degree <= 4 * tuning::kDirectRecurrenceLength;
  const Index leaf = direct ? terms : tuning::kDirectRecurrenceLength;
  std::vector<Residues> f_spectra(64);
  Residues g(static_cast<size_t>(terms)), spectrum;
  g[0] = splat(1);
  for (Index n = 1; n < terms; ++n) {
    if (n % 4096 == 0) multiplier.control.poll();
    if (n % leaf == 0) {
      const Index block = n & -n;
      const Shape shape{2 * block, 0};
      Residues& f_spectrum = f_spectra[size_t(floor_log2(block))];
      if (f_spectrum.empty()) {
        f_spectrum.resize(size_t(shape.main));
        multiplier.to_spectrum(f.data(), std::min(length(f), shape.main), shape, f_spectrum.data());
      }
      spectrum.resize(size_t(shape.main));
      multiplier.to_spectrum(&g[size_t(n - block)], block, shape, spectrum.data());
      const Vec* share = multiplier.from_spectra(spectrum.data(), f_spectrum.data(), shape) + block;
      for (Index i = 0; i < std::min(block, terms - n); ++i) {
        g[size_t(n + i)] = field.reduce(g[size_t(n + i)] + share[i]);
      }
    }
    const Vec near = field.convolve_at(std::min(n % leaf, degree), &f[1], &g[size_t(n - 1)]);
    const Vec sum = g[size_t(n)] + near;
    g[size_t(n)] = weights.empty() ? field.reduce(sum) : field.mul(sum, weights[size_t(n)]);
  }
  return g;
}

// The polynomials of orders first ... n, where x[0] is x_1.
class CompleteJob : public Job {
 public:
  CompleteJob(const Rationals& x, Index first, Index n, bool ordinary, Control& control)
      : x_(x), first_(first), n_(n), ordinary_(ordinary) {
    const Majorant majorant(x, 1, ordinary, control);
    ordinary ? bound_geometric(majorant) : bound_exponential(majorant);
    const double levels = std::max(1, floor_log2(n + 1) - 4);
    const double dense = tuning::kButterfly * levels * (levels + 12) / 2;
    const double short_x = tuning::kDotTerm * double(x.size());
    const double step = x.size() <= 4 * tuning::kDirectRecurrenceLength ? short_x : dense;
    nanoseconds = reduction_nanoseconds(x) + double(n) * (step + 7 * tuning::kDependentProduct);
    workspace = 14 * double(n);
  }

  bool can_use(uint64_t prime) const override { return x_.has_residues(prime); }

  Residues residues(Multiplier& multiplier) const override {
    const Field& field = multiplier.field;
    // n g_n = sum of j X_j g_(n-j), and j X_j = x_j / (j - 1)!
    Residues f = x_.coefficients(field, 0, ordinary_);
    f.insert(f.begin(), Vec{});
    const Residues weights = ordinary_ ? Residues{} : reciprocals(field, n_ + 1);
    Residues g = solve_recurrence(multiplier, f, weights, n_ + 1);
    g.erase(g.begin(), g.begin() + first_);
    if (!ordinary_) {
      scale_by_factorials(field, field.range_product(2, first_), first_, length(g), g.data());
    }
    return g;
  }

 private:
  static double log_x(const Probe& probe) { return probe.log_value + probe.log_radius; }

  // If X(r) <= 2^e with e >= 0, then X(r / 2^e) <= 1, and by induction |g_n| (r / 2^e)^n <= 1.
  void bound_geometric(const Majorant& majorant) {
    const Probe probe = majorant.minimise(log_x, 1 / (double(n_) * double(n_) + 1));
    const double log_radius = probe.log_radius - std::max(0.0, log_x(probe));
    for (Index i = first_; i <= n_; ++i) bits.push_back(-double(i) * log_radius);
  }

  // |g_n| <= exp(X(r)) / r^n
  void bound_exponential(const Majorant& majorant) {
    for (Index i = first_; i <= n_; ++i) bits.push_back(kInfinity);
    Probe probe{};
    for (Index target = n_; target >= std::max<Index>(first_, 1); target /= 2) {
      auto slope = [target](const Probe& at) {
        return std::exp2(std::min(log_x(at), 900.0)) * (at.mean + 1) - double(target);
      };
      probe = majorant.minimise(slope, 4, probe.log_radius);
      const double log_exp = std::exp2(log_x(probe)) * 1.4427;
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
