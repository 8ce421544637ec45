// These jobs compute exact products of many factors with integer values.
#pragma once

#include "factors/residues.hpp"
#include "factors/tree.hpp"
#include "integer/job.hpp"
#include "integer/online.hpp"

namespace bellpoly {

// Let F be the product with every value made positive, and with each divisor 1 + h replaced by
// 1 - |h|. By Cauchy's inequality, coefficient n of the product is at most F(r) / r^n for any r.
// The best r for n is the one at which the mean index r F'(r) / F(r) is n.
class ProductBound {
 public:
  ProductBound(const Integers& values, const Factors& factors, Control& control)
      : factors_(factors), control_(control) {
    double largest = 0, weight = 1;
    for (Index j = 0; j < values.size(); ++j) {
      value_bits_.push_back(values.bits_above(j));
      largest = std::max(largest, value_bits_.back());
    }
    for (const Factor& f : factors.all) weight += double(std::abs(f.power)) * double(f.size());
    // Beyond this, the first or the last non-zero term of each factor outweighs the others.
    const double reach = largest + std::log2(weight) + 2;
    probes_.push_back(probe(-reach));
    refine(probes_[0], probe(reach));
  }

  std::vector<double> bits() const {
    std::vector<double> bounds;
    size_t at = 0;
    for (Index n = 0; n < factors_.terms; ++n) {
      while (at + 1 < probes_.size() && probes_[at + 1].bound(n) <= probes_[at].bound(n)) ++at;
      bounds.push_back(probes_[at].bound(n));
    }
    return bounds;
  }

 private:
  struct Point {
    double log_radius, log_value, mean;  // The logarithms are to the base 2.
    double bound(Index n) const {
      const double shift = double(n) * log_radius;
      return log_value - shift + std::fabs(shift) * kRoundingMargin + 1;
    }
  };

  Point probe(double log_radius) const {
    control_.poll();
    Point p{log_radius, 0, 0};
    for (const Factor& f : factors_.all) {
      auto index = [&](Index j) { return double(factors_.indices[size_t(j)]); };
      auto log_term = [&](Index j) { return value_bits_[size_t(j)] + index(j) * log_radius; };
      double top = f.power < 0 ? 0 : -kInfinity, sum = 0, moment = 0;
      for (Index j = f.first; f.power > 0 && j < f.stop; ++j) top = std::max(top, log_term(j));
      if (top == -kInfinity) continue;  // The product is zero, so any bound holds.
      for (Index j = f.first + (f.power < 0); j < f.stop; ++j) {
        const double below = log_term(j) - top;
        const double term = below == 0 ? 1 : below < -80 ? 0x1p-80 : std::exp2(below);
        sum += term, moment += term * index(j);
      }
      // This margin covers the rounding of the terms, which matters close to a pole.
      if (f.power < 0) sum = 1 - sum * (1 + 0x1p-26);
      if (!(sum > 0)) return {log_radius, kInfinity, kInfinity};
      const double copies = double(std::abs(f.power));
      const double own = double(f.power) * (top + (sum == 1 ? 0 : std::log2(sum)));
      p.log_value += own + (std::fabs(own) * 0x1p-24 + copies * kRoundingMargin * double(f.size()));
      p.mean += copies * moment / sum;
    }
    return p;
  }

  // Adds probes after `low` up to `high`, until more would gain few bits.
  void refine(Point low, Point high) {
    const double last = double(factors_.terms - 1), width = high.log_radius - low.log_radius;
    const double loss = (std::min(high.mean, last) - low.mean) * width / (high.mean > last ? 1 : 4);
    if (low.mean < last && loss > 24 + 0.02 * std::fabs(low.bound(Index(low.mean)))) {
      const Point middle = probe(low.log_radius + width / 2);
      refine(low, middle), refine(middle, high);
    } else if (high.log_value < kInfinity) {
      probes_.push_back(high);
    }
  }

  const Factors& factors_;
  Control& control_;
  std::vector<double> value_bits_;
  std::vector<Point> probes_;
};

// The factors must be dense, and their powers must be 1.
class ProductTreeJob : public Job {
 public:
  ProductTreeJob(const Integers& values, const Factors& factors, Control& control)
      : values_(values), factors_(factors) {
    bits = ProductBound(values, factors, control).bits();
    nanoseconds = tuning::kDotTerm * double(values.digit_count());
    const double degree = double(values.size() - length(factors.all));
    for (Index parts = 2; parts < 2 * length(factors.all); parts *= 2) {
      const Index size = Index(degree / double(parts)) + 1;
      nanoseconds += double(parts / 2) *
                     product_nanoseconds(size, size, std::min(2 * size - 1, factors.terms));
    }
    workspace = 2 * double(values.size()) + 10 * double(factors.terms);
  }

  bool can_use(uint64_t) const override { return true; }

  Residues residues(Multiplier& multiplier) const override {
    const Field field = multiplier.field;
    Operand left, right;
    auto multiply = [&](const Vec* a, Index a_size, const Vec* b, Index b_size, Index count,
                        Vec* out) {
      if (std::min(a_size, b_size) <= tuning::kDirectProductLength / 2) {
        return multiply_lanes(field, a, a_size, b, b_size, count, out);
      }
      left.values.assign(a, a + a_size), right.values.assign(b, b + b_size);
      left.shape = right.shape = {};
      std::copy_n(multiplier.multiply(left, right, count).data(), count, out);
    };
    const Residues values = values_.reduce(field);
    const Factor* begin = factors_.all.data();
    Residues product = ProductTree(values.data(), factors_.terms, multiply, multiplier.control)
                           .product(begin, begin + factors_.all.size());
    product.resize(size_t(factors_.terms));
    return product;
  }

 private:
  const Integers& values_;
  const Factors& factors_;
};

// The first value of each divisor must be 1 or -1. The algorithms are listed at the end.
class SparseProductJob : public Job {
 public:
  SparseProductJob(const Integers& values, const Factors& factors, Control& control)
      : values_(values), factors_(factors) {
    bits = ProductBound(values, factors, control).bits();
    by_sums_ = tuning::kShiftedSumTerm * factors.shifted_sum_work();
    by_logarithm_ =
        tuning::kDependentProduct * (factors.logarithm_work() + 5 * double(factors.terms)) +
        online_nanoseconds(1, factors.terms, factors.terms);
    for (const Factor& f : factors.all) {
      if (values.is_zero(f.first)) by_logarithm_ = kInfinity;
    }
    nanoseconds =
        tuning::kDotTerm * double(values.digit_count()) + std::min(by_sums_, by_logarithm_);
    workspace =
        2 * double(values.size()) + (by_sums_ < by_logarithm_ ? 1 : 14) * double(factors.terms);
  }

  bool can_use(uint64_t prime) const override {
    return std::none_of(factors_.all.begin(), factors_.all.end(), [&](const Factor& f) {
      return !values_.is_zero(f.first) && values_.divisible(f.first, prime);
    });
  }

  Residues residues(Multiplier& multiplier) const override {
    Problem problem{*this, multiplier, values_.reduce(multiplier.field),
                    Residues(size_t(factors_.terms))};
    kAlgorithms(problem);
    return std::move(problem.out);
  }

 private:
  struct Problem {
    const SparseProductJob& job;
    Multiplier& multiplier;
    Residues values, out;

    bool shifted_sums() {
      return by_shifted_sums(LaneResidues{multiplier.field}, job.factors_, std::move(values),
                             out.data(), multiplier.control);
    }

    // With d = z P' / P, the product follows from n P_n = the sum of d_j P_(n-j).
    bool logarithm() {
      const Field field = multiplier.field;
      logarithmic_derivative(LaneResidues{field}, job.factors_, values, out.data(),
                             multiplier.control);
      if (length(out) == 1) return true;
      std::vector<OnlineSums<1>::Values> d(1);
      for (size_t j = 1; j < out.size(); ++j) d.push_back({out[j]});
      const Vec constant = out[0];
      out = reciprocals(field, length(out));  // Entry n holds 1 / n until step n.
      out[0] = constant;
      OnlineSums<1> sums(multiplier, std::move(d), out);
      for (Index n = 1; n < length(out); ++n) {
        if (n % 4096 == 0) multiplier.control.poll();
        out[size_t(n)] = field.mul(sums.at(n)[0], out[size_t(n)]);
      }
      return true;
    }
  };
  static const Chooser<Problem> kAlgorithms;

  const Integers& values_;
  const Factors& factors_;
  double by_sums_, by_logarithm_;  // These are the estimated times.
};

inline const Chooser<SparseProductJob::Problem> SparseProductJob::kAlgorithms{
    "core.sparse_factors",
    {
        {.name = "logarithm",
         .is_correct = [](auto& p) { return p.job.by_logarithm_ < kInfinity; },
         .is_chosen = [](auto& p) { return p.job.by_logarithm_ <= p.job.by_sums_; },
         .run = [](auto& p) { return p.logarithm(); }},
        {.name = "shifted_sums",
         .is_correct = always,
         .is_chosen = always,
         .run = [](auto& p) { return p.shifted_sums(); }},
    }};

}  // namespace bellpoly
