// Linear recurrences over wide sequences: the exponential and the powers of a series.
#pragma once

#include "floating/product.hpp"

namespace bellpoly {

// The sums over j >= 1 of f_j source_(n-j), for a source that is filled in as n grows.
// The lags from L to 4L reach only entries that are known L steps ahead, so they are applied
// to L entries at a time, as one product.
class LaggedSums {
 public:
  LaggedSums(const Wide& f, const Wide& source, double tolerance, Control& control)
      : f_(f), source_(source), tolerance_(tolerance), control_(control) {
    f_.size = std::min(f_.size, source.size);
    while (f_.size > 1 && f_.is_zero(f_.size - 1)) --f_.size;
    while (first_lag_ < f_.size && f_.is_zero(first_lag_)) ++first_lag_;
    shortest_ = std::max(tuning::kRecurrenceBlock, Index(1) << floor_log2(first_lag_));
  }

  // Completes the sum in out[n]. Call for n = 1, 2, ... in turn.
  void advance(Index n, const Wide& out) {
    if (f_.size <= 1) return;
    for (Index lag = shortest_; lag < f_.size && n % lag == 0; lag *= kGrowth) {
      const Index count = std::min(lag, out.size - n);
      const Wide lags = f_.slice(lag, std::min(kGrowth * lag, f_.size));
      const Index oldest = std::max<Index>(0, n - lag - lags.size + 1);
      const Wide share{scratch_.doubles((1 + out.channels) * count), count, count, out.channels};
      record(
          product(lags, source_.slice(oldest, n), n - lag - oldest, tolerance_, share, control_));
      for (Index i = 0; i < count; ++i) out.add(n + i, share, i);
    }
    const Wide near = f_.slice(first_lag_, std::clamp(shortest_, first_lag_, f_.size));
    record(add_aligned_sum(near, source_.slice(0, n), n - first_lag_, out, n));
  }

  double error() const {
    double additions = 0;
    for (Index lag = shortest_; lag < f_.size; lag *= kGrowth) ++additions;
    return error_ + kUnit * additions;
  }

 private:
  static constexpr Index kGrowth = 4;
  void record(double error) { error_ = std::max(error_, error); }

  Wide f_, source_;
  double tolerance_, error_ = 0;
  Control& control_;
  Index first_lag_ = 1, shortest_;
  Scratch scratch_;
};

// Solves g_0 = 1 and s_n = sum over j >= 1 of f_j g_(n-j) + e_j s_(n-j), with s_0 = 0 and
// g_n = s_n / n if `divide`, else s_n. Returns a bound on the error made in any one step.
inline double solve_recurrence(const Wide& f, const Wide& e, bool divide, double tolerance,
                               const Wide& g, Control& control) {
  Scratch scratch;
  const Wide s =
      e.size ? Wide{scratch.doubles((1 + g.channels) * g.size), g.size, g.size, g.channels} : g;
  const double one[3] = {1, 1, 0};
  s.clear();
  g.clear();
  g.set(0, one, 0);
  LaggedSums from_g(f, g, tolerance, control), from_s(e, s, tolerance, control);
  for (Index n = 1; n < g.size; ++n) {
    if (n % 1024 == 0) control.poll(), progress = double(n) / double(g.size);
    from_g.advance(n, s);
    from_s.advance(n, s);
    double parts[3] = {};
    for (int c = 0; c < g.channels; ++c) parts[c] = s.channel(c)[n] / (divide ? double(n) : 1);
    g.set(n, parts, s.exponents()[n]);
  }
  progress = 0;
  return from_g.error() + from_s.error() + 2 * kUnit;
}

}  // namespace bellpoly
