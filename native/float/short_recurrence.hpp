// This file computes exp(X) and (1 - X)^-r for a short X, in double-double arithmetic:
//
//   g_n = sum over j of c_j g_(n-j),  with  c_j = X_j (r j + b (n - j)) / n.
//
// For exp, r = 1 and b = 0, and otherwise b = 1. Each c_j is formed first, so that its parts do not
// cancel later. A step errs by at most d M_n, where d is the relative error of the step and of the
// input, and M_n is the sum with every part made positive. Entry n then errs by at most d K_n, for
// either of two choices of K_n. The running bound is
//
//   K_n = M_n + sum over j of |c_j| K_(n-j).
//
// It is sharp if nothing cancels, but grows exponentially if the solution oscillates. With G(n, m)
// the effect of step m on entry n, the Cauchy-Schwarz inequality gives the variance bound
//
//   K_n^2 = n times the sum over m of |G(n, m) M_m|^2.
//
// That sum is the variance that entry n would have under independent errors of size M_m, so it
// follows from the covariance matrix of the last L entries. The matrix's own roundings are at most
// (L + 8) u of products of standard deviations, and adding a multiple of its diagonal outweighs
// them. The algorithms are listed at the end.
#pragma once

#include <complex>

#include "core/control.hpp"
#include "float/entrywise.hpp"

namespace bellpoly {

// These are the two bounds above. A guess needs none, because its residual certifies it later.
enum class Bound { kRunning, kVariance, kNone };

template <bool IsComplex>
class ShortRecurrence {
 public:
  static constexpr int kLongest = 128;

  // x[j - 1] is X_j.
  ShortRecurrence(const ExtendedSpan& x, double x_error, DoubleDouble r, bool is_exp)
      : length_(int(x.size)), r_(r), b_(!is_exp) {
    error = x_error + (length_ + 8) * ExtendedVec<IsComplex>::kError;
    slope_ = kZeroExponent;
    for (int j = 1; j <= length_; ++j) slope_ = std::max(slope_, x.exponents()[j - 1] / j);
    slope_ = std::fabs(slope_) * length_ > 100 ? std::floor(slope_) : 0;
    // In exp, the division by n soon ends a moderate growth, so it needs no tilt if X itself fits.
    if (is_exp && slope_ > 0 && slope_ < 25 && x.peak(0) <= kLargestLagExponent) slope_ = 0;
    for (int j = 1; j <= length_; ++j) {
      if (x.is_zero(j - 1)) continue;
      const auto e = ExtendedVec<IsComplex>::repeated(x, j - 1);
      const double shift = e.exponent[0] - slope_ * j, scale = power_of_two(shift, -800);
      in_range_ &= shift > -800;
      const ComplexDoubleDouble<double> value{{e.value.re.high()[0], e.value.re.low()[0]},
                                              {e.value.im.high()[0], e.value.im.low()[0]}};
      lags_.push_back(
          {j, value.scaled(scale), e.majorant[0] * scale, r * DoubleDouble{double(j), 0}, {}, {}});
    }
    in_range_ &= std::fabs(r.high()) < 0x1p100 && std::fabs(slope_) < 0x1p16;
  }

  double error;  // This is d, the relative error of one step.

  // Fills `out`, with K_n as the majorant unless `out` has one channel. Returns false if the values
  // leave the safe range, or if the bound has grown too large to be of use.
  template <Bound Kind>
  bool solve(const ExtendedSpan& out, Control& control) {
    constexpr bool ByVariance = Kind == Bound::kVariance;
    if (!in_range_ || out.size >= Index(1) << 31) return false;
    std::fill_n(g_, kRing, Number{}), std::fill_n(k_, kRing, 0.0);
    covariance_.assign(ByVariance ? size_t(length_ * length_) : 0, Rounded{});
    real_part(g_[0]) = {1, 0};
    k_[0] = 1;
    double scale = 0;
    write(out, 0, 0);
    prepare(0);
    for (Index n = 1; n < out.size; ++n) {
      if (n % 65536 == 0) control.poll(), progress = double(n) / double(out.size);
      const size_t i = size_t(n) % kBlock;
      if (i == 0) prepare(n);
      Number sum{};
      double size = 0, carried = 0, top = 0;
      if constexpr (ByVariance) std::fill_n(c_, length_, Rounded{});
      // This runs g_n = the sum of c_j g_(n-j). The newest entry comes last, so that the other
      // terms need not wait for it.
      for (auto lag = lags_.rbegin(); lag != lags_.rend(); ++lag) {
        if (lag->j > n) continue;
        const size_t at = size_t(n - lag->j) % kRing;
        Number c;
        real_part(c) = {lag->c[0][i], lag->c[1][i]};
        if constexpr (IsComplex) c.im = {lag->c[2][i], lag->c[3][i]};
        sum = lag == lags_.rbegin() ? c * g_[at] : sum + c * g_[at];
        size += lag->weight[i] * (magnitude(g_[at]) + error * k_[at]);
        carried += magnitude(c) * k_[at];
        top = std::max(top, k_[at]);
        if constexpr (ByVariance) c_[unsigned(n - lag->j) % unsigned(length_)] = rounded(c);
      }
      // Underflow adds at most 2^-1074 times a lag to a term, which a sum above 2^-380 cannot
      // notice.
      if (!(size < 0x1p480) || (top > 0 && size < 0x1p-380)) return false;
      if (carried > (ByVariance ? 0x1p70 : 0x1p40) * size) return false;
      g_[n % kRing] = sum;
      const double k = ByVariance ? std::sqrt(double(n) * next_variance(n, size))
                                  : size + (Kind == Bound::kNone ? 0 : carried);
      k_[n % kRing] = std::max(k, magnitude(sum));
      write(out, n, scale);
      if (k > 0x1p100 || (k < 0x1p-100 && k > 0)) scale += rescale(n);
    }
    progress = 0;
    for (Index i = 0; i < out.size; i += kLanes) ExtendedVec<IsComplex>::from(out, i).put(out, i);
    return true;
  }

 private:
  using Number = std::conditional_t<IsComplex, ComplexDoubleDouble<double>, DoubleDouble>;
  using Rounded = std::conditional_t<IsComplex, std::complex<double>, double>;
  // Each lag is below 2^300 and each stored K_m below 2^100, so that no square of a sum overflows.
  static constexpr double kLargestLagExponent = 300;
  static constexpr size_t kRing = 2 * kLongest, kBlock = 32;

  struct Lag {
    int j;
    ComplexDoubleDouble<double> x;
    double majorant;
    DoubleDouble offset;                  // This is r j.
    double c[4][kBlock], weight[kBlock];  // These are c_j, and c_j with every part made positive.
  };

  // Computes the c_j for a block of steps at once, since they do not depend on one another.
  void prepare(Index first) {
    Vec n{};
    for (int lane = 0; lane < kLanes; ++lane) n[lane] = double(first + lane);
    const bool is_reciprocal = b_ == 1 && r_.high() == 1 && r_.low() == 0;
    for (size_t i = 0; i < kBlock; i += kLanes, n += kLanes) {
      const DoubleDoubleVec inverse = DoubleDoubleVec{max(n, splat(1)), Vec{}}.reciprocal();
      for (Lag& lag : lags_) {
        const Vec later = b_ * (n - double(lag.j));
        const DoubleDoubleVec share =
            is_reciprocal ? DoubleDoubleVec{splat(1), Vec{}}
                          : (splat(lag.offset) + DoubleDoubleVec{later, Vec{}}) * inverse;
        const DoubleDoubleVec re = share * splat(lag.x.re),
                              im = IsComplex ? share * splat(lag.x.im) : re;
        store(lag.c[0] + i, re.high()), store(lag.c[1] + i, re.low());
        store(lag.c[2] + i, im.high()), store(lag.c[3] + i, im.low());
        store(lag.weight + i,
              lag.majorant * (std::fabs(r_.high()) * lag.j + later) * inverse.high());
      }
    }
  }

  static DoubleDouble& real_part(DoubleDouble& x) { return x; }
  static DoubleDouble& real_part(ComplexDoubleDouble<double>& x) { return x.re; }
  static double rounded(const DoubleDouble& x) { return x.high(); }
  static std::complex<double> rounded(const ComplexDoubleDouble<double>& x) {
    return {x.re.high(), x.im.high()};
  }
  static double conjugate(double x) { return x; }
  static std::complex<double> conjugate(std::complex<double> x) { return std::conj(x); }
  static double magnitude(const DoubleDouble& x) { return std::fabs(x.high()); }
  static double magnitude(const ComplexDoubleDouble<double>& x) {
    const double re = std::fabs(x.re.high()), im = std::fabs(x.im.high());
    return re + im > 0x1p-500 ? std::sqrt(re * re + im * im) : re + im;
  }

  void write(const ExtendedSpan& out, Index n, double scale) {
    Number& g = g_[n % kRing];
    out.exponents()[n] = scale + slope_ * double(n), out.channel(0)[n] = k_[n % kRing];
    out.part(0)[n] = real_part(g).high(), out.low[n] = real_part(g).low();
    if constexpr (IsComplex) out.part(1)[n] = g.im.high(), out.low[out.low_stride + n] = g.im.low();
  }

  // Updates the covariance matrix, and returns the variance of entry n. Entry m has row and column
  // m mod L, so the new entry takes the place of the oldest.
  double next_variance(Index n, double size) {
    const int count = length_, place = int(unsigned(n) % unsigned(count));
    const double slack = 2 * (count + 8) * kUnitRoundoff;
    Rounded row[kLongest], variance{};
    std::fill_n(row, count, Rounded{});
    double spread = 0;
    for (int i = 0; i < count; ++i) {
      Rounded* own = &covariance_[size_t(i * count)];
      for (int j = 0; j < count; ++j) row[j] += c_[i] * own[j];
      spread += std::norm(c_[i]) * std::real(own[i]);
      own[i] *= 1 + slack;
    }
    for (int j = 0; j < count; ++j) {
      variance += row[j] * conjugate(c_[j]);
      covariance_[size_t(place * count + j)] = row[j];
      covariance_[size_t(j * count + place)] = conjugate(row[j]);
    }
    const double total = std::real(variance) + slack * count * (count + 2) * spread + size * size;
    covariance_[size_t(place * count + place)] = total;
    return total;
  }

  // Scales the last entries so that the largest is near 1, and returns the shift in bits.
  double rescale(Index n) {
    double top = 0;
    for (Index m = std::max<Index>(0, n - length_ + 1); m <= n; ++m)
      top = std::max(top, k_[m % kRing]);
    const double shift = std::logb(top), factor = power_of_two(-shift, -1000);
    for (Index m = std::max<Index>(0, n - length_ + 1); m <= n; ++m) {
      double& k = k_[m % kRing];
      g_[m % kRing] = g_[m % kRing].scaled(factor);
      k = k == 0 ? 0 : std::max(k * factor, 0x1p-900);
    }
    for (Rounded& entry : covariance_) entry = entry * factor * factor;
    // A variance must not underflow, since a large lag may magnify it later. Adding to the diagonal
    // also outweighs the underflow of the other entries.
    for (Index m = std::max<Index>(0, n - length_ + 1); m <= n && !covariance_.empty(); ++m) {
      if (k_[m % kRing] > 0) covariance_[size_t(m % length_ * (length_ + 1))] += 0x1p-1000;
    }
    return shift;
  }

  int length_;
  DoubleDouble r_;
  double b_, slope_;
  bool in_range_ = true;
  std::vector<Lag> lags_;
  Number g_[kRing];
  double k_[kRing];
  Rounded c_[kLongest];
  std::vector<Rounded> covariance_;
};

// Computes 1 / (1 - X) exactly for an integer X, by g_n = the sum of X_j g_(n-j). It finds true
// zeros, which no error bound can. Returns false if X is not integer or a sum could reach 2^53.
inline bool solve_in_integers(const ExtendedSpan& x, const ExtendedSpan& out, Control& control) {
  std::vector<double> lags, g{1};
  double total = 0;
  for (Index j = 0; j < x.size; ++j) {
    if (x.exponents()[j] > 50 || (x.low && x.low[j] != 0)) return false;
    lags.push_back(x.part(0)[j] * power_of_two(x.exponents()[j], -10));
    if (lags.back() != std::floor(lags.back()) || (lags.back() == 0) != x.is_zero(j)) return false;
    total += std::fabs(lags.back());
  }
  for (Index n = 1; n < out.size; ++n) {
    if (n % 65536 == 0) control.poll();
    if (std::fabs(g.back()) * total >= 0x1p53) return false;
    double sum = 0;
    for (Index j = std::min(n, x.size); j > 0; --j) sum += lags[size_t(j - 1)] * g[size_t(n - j)];
    g.push_back(sum);
  }
  from_doubles(g.data(), 1, out);
  return true;
}

// This is one request for exp(X) or (1 - X)^-r. `error` becomes d, or stays infinite if all
// algorithms fail.
struct ShortRecurrenceProblem {
  const ExtendedSpan &x, &out;
  double x_error;
  DoubleDouble r;
  bool is_exp;
  Control& control;
  double error = HUGE_VAL;

  bool is_exact_real_reciprocal() const {
    return x_error == 0 && !is_exp && r.high() == 1 && r.low() == 0 && out.channels < 3;
  }

  bool in_integers() {
    if (!solve_in_integers(x, out, control)) return false;
    error = 0;
    return true;
  }

  template <Bound Kind>
  bool in_double_doubles() {
    auto solve = [&](auto recurrence) {
      if (!recurrence.template solve<Kind>(out, control)) return false;
      error = recurrence.error;
      return true;
    };
    return out.channels == 3 ? solve(ShortRecurrence<true>(x, x_error, r, is_exp))
                             : solve(ShortRecurrence<false>(x, x_error, r, is_exp));
  }
};

inline const Chooser<ShortRecurrenceProblem> kShortRecurrence{
    "core.short_recurrence",
    {
        {.name = "integers",
         .is_correct = [](auto& p) { return p.is_exact_real_reciprocal(); },
         .is_chosen = always,
         .run = [](auto& p) { return p.in_integers(); }},
        {.name = "running_bound",
         .is_correct = always,
         .is_chosen = always,
         .run = [](auto& p) { return p.template in_double_doubles<Bound::kRunning>(); }},
        {.name = "variance_bound",
         .is_correct = [](auto& p) { return p.out.channels > 1; },
         .is_chosen = [](auto& p) { return p.x.size <= tuning::kLongestByVariance; },
         .run = [](auto& p) { return p.template in_double_doubles<Bound::kVariance>(); }},
    }};

// Returns d, or infinity if the recurrence fails. A guess needs no bound, so it has no choice to
// make.
inline double solve_short_recurrence(const ExtendedSpan& x, double x_error, DoubleDouble r,
                                     bool is_exp, bool is_guess, const ExtendedSpan& out,
                                     Control& control) {
  ShortRecurrenceProblem problem{x, out, x_error, r, is_exp, control};
  if (!is_guess) {
    kShortRecurrence(problem);
  } else if (!(problem.is_exact_real_reciprocal() && problem.in_integers())) {
    problem.in_double_doubles<Bound::kNone>();
  }
  return problem.error;
}

}  // namespace bellpoly
