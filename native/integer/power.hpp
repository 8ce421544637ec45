// This job computes part of one column of Bell polynomials, as the coefficients of an integer
// power. Its algorithms are listed at the end.
#pragma once

#include "integer/job.hpp"
#include "integer/recurrence.hpp"

namespace bellpoly {

// In an addition chain, step s multiplies power number s by power number chain[s]. Power number 0
// is the base.
using Chain = std::vector<Index>;

// The results are B(k start + j, k) / x[0]^removed for first <= j < terms. Here x[0] = x_start is
// not zero, and the x_i before it are. Every term has the factor x[0]^(k - j), so for an integer x,
// `removed` may be up to k - terms + 1.
class PowerJob : public Job {
 public:
  struct ColumnRange {
    Index start, k, first, terms, removed;
    bool ordinary;
  };

  PowerJob(const Rationals& x, const ColumnRange& request, const Chain& chain, Control& control)
      : x_(x), r_(request), chain_(chain), recurrence_(x, 0, request.terms) {
    bound(control);
    const double chain_cost = chain_nanoseconds(), recurrence_cost = recurrence_.nanoseconds();
    use_recurrence_ = recurrence_cost < chain_cost;
    const double factorials = r_.ordinary ? 0 : double(r_.k * (r_.start - 1) + r_.start + r_.terms);
    nanoseconds = std::min(chain_cost, recurrence_cost) + reduction_nanoseconds(x) +
                  tuning::kButterfly * factorials;
    workspace = double(r_.terms) * 20;
  }

  bool can_use(uint64_t prime) const override {
    return x_.has_residues(prime) && !x_.numerators.divisible(0, prime);
  }

  Residues residues(Multiplier& multiplier) const override {
    const Field& field = multiplier.field;
    Residues h = x_.coefficients(field, r_.start, r_.ordinary);
    Vec scale = splat(1);
    if (r_.removed) {
      const Vec lead = r_.ordinary ? h[0] : field.mul(h[0], field.range_product(2, r_.start));
      scale = field.inverse(field.pow(lead, uint64_t(r_.removed)));
    }
    Power problem{*this, multiplier, h};
    kAlgorithms(problem);
    Residues power = std::move(problem.out);
    if (r_.ordinary) {
      for (Vec& value : power) value = field.mul(value, scale);
    } else {
      const Index n = r_.k * r_.start + r_.first;
      scale = field.mul(scale, field.range_product(r_.k + 1, n));
      scale_by_factorials(field, scale, n, length(power), power.data());
    }
    return power;
  }

 private:
  struct Power {
    const PowerJob& job;
    Multiplier& multiplier;
    Residues& base;
    Residues out{};
  };
  static const Chooser<Power> kAlgorithms;

  Residues by_recurrence(Multiplier& multiplier, const Residues& h) const {
    const Vec first = multiplier.field.pow(h[0], uint64_t(r_.k));
    return wanted_part(recurrence_.solve(multiplier, h, splat(double(r_.k)), first));
  }

  bool one_coefficient() const { return r_.first == r_.terms - 1; }

  void bound(Control& control) {
    const Majorant majorant(x_, r_.start, r_.ordinary, control);
    const double k = double(r_.k), last = double(r_.terms - 1);
    const std::vector<Probe> probes = one_coefficient()
                                          ? std::vector{majorant.saddle(k, last, 4)}
                                          : majorant.spread(k, last / k / 64, last / k);
    const double removed = double(r_.removed) * x_.numerators.bits_below(0);
    const double divisor = r_.ordinary ? 0 : log2_factorial(r_.k);
    for (Index j = r_.first; j < r_.terms; ++j) {
      const double factorial = r_.ordinary ? 0 : log2_factorial(r_.k * r_.start + j);
      bits.push_back(power_bits(probes, r_.k, j) + factorial - divisor - removed);
    }
  }

  double chain_nanoseconds() const {
    std::vector<Index> sizes{x_.size()};
    double total = 0;
    for (size_t step = 0; step + one_coefficient() < chain_.size(); ++step) {
      const Index a = sizes.back(), b = sizes[size_t(chain_[step])];
      sizes.push_back(std::min(r_.terms, a + b - 1));
      total += product_nanoseconds(a, b, sizes.back());
    }
    return total;
  }

  Residues wanted_part(Residues power) const {
    power.resize(size_t(r_.terms));
    power.erase(power.begin(), power.begin() + r_.first);
    return power;
  }

  Residues by_chain(Multiplier& multiplier, Residues& h) const {
    std::vector<Operand> powers(chain_.size() + 1);
    powers[0].values = std::move(h);
    for (size_t step = 0; step < chain_.size(); ++step) {
      Operand &a = powers[step], &b = powers[size_t(chain_[step])];
      if (step + 1 == chain_.size() && one_coefficient()) {
        return {multiplier.coefficient(a.values, b.values, r_.first)};
      }
      powers[step + 1].values = multiplier.multiply(a, b, r_.terms);
      for (size_t earlier : {step, size_t(chain_[step])}) {
        if (!std::count(chain_.begin() + step + 1, chain_.end(), earlier)) {
          powers[earlier] = Operand();
        }
      }
    }
    return wanted_part(std::move(powers.back().values));
  }

  const Rationals& x_;
  ColumnRange r_;
  const Chain& chain_;
  PowerRecurrence recurrence_;
  bool use_recurrence_;
};

inline const Chooser<PowerJob::Power> PowerJob::kAlgorithms{
    "core.integer_power",
    {
        {.name = "recurrence",
         .is_correct = always,
         .is_chosen = [](auto& p) { return p.job.use_recurrence_; },
         .run =
             [](auto& p) {
               p.out = p.job.by_recurrence(p.multiplier, p.base);
               return true;
             }},
        {.name = "addition_chain",
         .is_correct = always,
         .is_chosen = always,
         .run =
             [](auto& p) {
               p.out = p.job.by_chain(p.multiplier, p.base);
               return true;
             }},
    }};

}  // namespace bellpoly
