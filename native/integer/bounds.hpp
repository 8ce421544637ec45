// This file proves bounds on the size of exact results, in bits. It works with logarithms
// throughout, so that nothing overflows.
//
// Let H(r) be the sum of |h_i| r^i. By Cauchy's inequality, the coefficient of z^j in h^k is at
// most H(r)^k / r^j in magnitude, for every r > 0. The search for a good r decides only how tight a
// bound is.
#pragma once

#include "core/control.hpp"
#include "integer/rationals.hpp"

namespace bellpoly {

inline double log2_factorial(Index n) {
  const double x = double(n);
  if (n < 16) {
    double product = 1;
    for (double i = 2; i <= x; ++i) product *= i;
    return std::log2(product);
  }
  // This is Stirling's series, whose next term is below 1e-14.
  const double y = 1 / (x * x);
  const double tail = (1.0 / 12 - y * (1.0 / 360 - y * (1.0 / 1260 - y / 1680))) / x;
  return (x + 0.5) * std::log2(x) + (0.9189385332046727 - x + tail) * 1.4426950408889634;
}

inline std::vector<double> log2_factorials(Index first, Index count, bool ordinary) {
  std::vector<double> logs(static_cast<size_t>(count));
  for (Index i = 0; i < count && !ordinary; ++i) logs[size_t(i)] = log2_factorial(first + i);
  return logs;
}

// A probe describes H at one radius r.
struct Probe {
  double log_radius, log_value;  // These are to base 2, and log_value is rounded upward.
  double mean;                   // This is r H'(r) / H(r).

  double log_shifted() const { return log_value + log_radius; }  // This is log2 of r H(r).
  double power_bits(double k, double j) const { return k * log_value - j * log_radius; }
};

inline double power_bits(const std::vector<Probe>& probes, Index k, Index j) {
  double bits = kInfinity;
  for (const Probe& probe : probes) bits = std::min(bits, probe.power_bits(double(k), double(j)));
  return bits;
}

class Majorant {
 public:
  // h_i is x[i], divided by (first + i)! unless ordinary. x must not be all zeros.
  Majorant(const Rationals& x, Index first, bool ordinary, Control& control) : control_(control) {
    terms_.reserve(size_t(x.size()));
    for (Index i = 0; i < x.size(); ++i) {
      if (x.is_zero(i)) continue;
      const double weight = ordinary ? 0 : log2_factorial(first + i) * (1 - kRoundingMargin);
      terms_.push_back({double(i), x.bits_above(i) - weight});
    }
  }

  // Divides h_i by i + 1, so that z H(z) becomes the integral of the former H.
  void integrate() {
    for (Term& term : terms_) term.log -= std::log2(term.index + 1) * (1 - kRoundingMargin);
  }

  Probe at(double log_radius) const {
    if (terms_.size() > 1000) control_.poll();
    double top = -kInfinity, sum = 0, moment = 0;
    for (const Term& term : terms_) top = std::max(top, term.log + term.index * log_radius);
    for (const Term& term : terms_) {
      const double relative = term.log + term.index * log_radius - top;
      if (relative < -80) continue;  // All such terms together are within the margin.
      const double weight = std::exp2(relative);
      sum += weight;
      moment += weight * term.index;
    }
    const double rounded = std::fabs(top) + terms_.back().index * (std::fabs(log_radius) + 1) + 1;
    return {log_radius, top + std::log2(sum) + kRoundingMargin * rounded, moment / sum};
  }

  // Approximately minimizes a convex function of log r, given its slope. The result may exceed the
  // minimum by `enough`.
  template <class Slope>
  Probe minimise(Slope slope, double enough, double start = 0) const {
    Probe near = at(start), far = near;
    const double direction = slope(near) < 0 ? 1 : -1;
    for (double step = 1; direction * slope(far) < 0; step *= 2) {
      if (step > 0x1p30 || (step > 64 && std::fabs(slope(far)) * step < enough)) return far;
      near = far;
      far = at(near.log_radius + direction * step);
    }
    for (int halvings = 0; halvings < 64; ++halvings) {
      const double width = std::fabs(far.log_radius - near.log_radius);
      if (std::fabs(slope(far)) * width < enough) return far;
      if (std::fabs(slope(near)) * width < enough) break;
      const Probe middle = at((near.log_radius + far.log_radius) / 2);
      (direction * slope(middle) < 0 ? near : far) = middle;
    }
    return near;
  }

  // Returns the saddle point, which is the best radius for the coefficient of z^j in h^k.
  Probe saddle(double k, double j, double enough, double start = 0) const {
    const double lowest = k * terms_.front().index, highest = k * terms_.back().index;
    if (lowest == highest) return at(0);
    j = std::clamp(j, lowest + 0.25, highest - 0.25);
    return minimise([=](const Probe& probe) { return k * probe.mean - j; }, enough, start);
  }

  // Returns log2 of an r with r H(r) <= 1. It is so near the largest such r that little is lost in
  // r^n.
  double log_unit_radius(Index n) const {
    auto excess = [](const Probe& probe) { return probe.log_shifted(); };
    const Probe probe = minimise(excess, 1 / (double(n) * double(n) + 1));
    return probe.log_radius - std::max(0.0, excess(probe));
  }

  // Returns radii that serve all coefficients with low <= j/k <= high, from the highest down.
  std::vector<Probe> spread(double k, double low, double high) const {
    std::vector<Probe> probes{saddle(k, k * high, 8)};
    for (double mean = high / 1.5; mean > low; mean /= 1.5) {
      if (mean > terms_.back().index) continue;
      probes.push_back(saddle(k, k * mean, 16, probes.back().log_radius));
    }
    return probes;
  }

 private:
  struct Term {
    double index, log;
  };
  std::vector<Term> terms_;
  Control& control_;
};

// This class bounds B(i, k) for 1 <= k <= i <= n.
class TriangleBounds {
 public:
  TriangleBounds(const Rationals& x, Index n, bool ordinary, Control& control)
      : probes_(Majorant(x, 1, ordinary, control).spread(double(n), 0.5 / double(n), double(n))),
        factorials_(log2_factorials(0, n + 1, ordinary)) {}

  double bits(Index i, Index k) const {
    return power_bits(probes_, k, i - k) + factorials_[size_t(i)] - factorials_[size_t(k)];
  }

  // Bounds the sums over k of f[k - 1] B(i, k), for i = 1 ... n, by n times their largest term.
  std::vector<double> weighted_sums(const Rationals& f) const {
    const Index n = length(factorials_) - 1;
    std::vector<double> sums(size_t(n), kInfinity);
    for (const Probe& probe : probes_) {
      double largest = -kInfinity;
      for (Index i = 1; i <= n; ++i) {
        const double factorial = factorials_[size_t(i)];
        if (i <= f.size()) {
          largest =
              std::max(largest, f.bits_above(i - 1) - factorial + double(i) * probe.log_shifted());
        }
        double& sum = sums[size_t(i - 1)];
        sum = std::min(sum, largest - double(i) * probe.log_radius + factorial);
      }
    }
    for (double& sum : sums) sum += std::log2(double(n));
    return sums;
  }

 private:
  std::vector<Probe> probes_;
  std::vector<double> factorials_;
};

}  // namespace bellpoly
