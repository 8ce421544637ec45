// These jobs involve every power of X = z h. They compute the Bell table, one row of it, and a
// composition.
#pragma once

#include "integer/job.hpp"
#include "integer/projection.hpp"

namespace bellpoly {

class TriangleJob : public Job {
 public:
  bool can_use(uint64_t prime) const override { return x_.has_residues(prime); }

 protected:
  TriangleJob(const Rationals& x, Index n, bool ordinary)
      : x_(x), n_(n), ordinary_(ordinary), stride_(Index(std::sqrt(0.6 * double(n))) + 1) {}

  // Estimates an average product, since the products get shorter as the power rises.
  double product_cost() const { return product_nanoseconds(n_, x_.size(), 3 * n_ / 4 + 1); }

  // Compares the costs of baby steps and giant steps with those of projection.hpp, whose products
  // are about `length` times n long.
  void choose_method(Index length) {
    const double by_steps = double(stride_ + n_ / stride_) * product_cost() +
                            tuning::kDotTerm * double(n_) * double(n_) / 2;
    const double by_projection = tuning::kProjectionProducts * double(floor_log2(n_) + 1) *
                                 product_nanoseconds(length * n_ / 2, length * n_ / 2, length * n_);
    projects_ = by_projection < by_steps;
    nanoseconds = reduction_nanoseconds(x_) + std::min(by_steps, by_projection);
    workspace = double(n_) * double(projects_ ? 80 : stride_ + 16);
  }

  Projection<Multiplier> projection(Multiplier& multiplier) const {
    return {multiplier, x_.coefficients(multiplier.field, 1, ordinary_), n_};
  }

  // Returns h^0 ... h^stride, each as far as it affects z^n in the same power of X.
  std::vector<Residues> baby_steps(Multiplier& multiplier) const {
    Operand h(x_.coefficients(multiplier.field, 1, ordinary_));
    std::vector<Residues> powers{{splat(1)}, h.values};
    for (Index k = 2; k <= stride_; ++k) {
      Operand previous(powers.back());
      powers.push_back(multiplier.multiply(previous, h, n_ - k + 1));
    }
    return powers;
  }

  const Rationals& x_;
  Index n_;
  bool ordinary_;
  Index stride_;
  bool projects_ = false;
};

// This job computes B(i, k) for k = 1 ... n and, within each k, for i = k ... n.
class TableJob : public TriangleJob {
 public:
  TableJob(const Rationals& x, Index n, bool ordinary, Control& control)
      : TriangleJob(x, n, ordinary) {
    const TriangleBounds bounds(x, n, ordinary, control);
    for (Index k = 1; k <= n; ++k) {
      control.poll();
      for (Index i = k; i <= n; ++i) bits.push_back(bounds.bits(i, k));
    }
    workspace = double(bits.size());
    nanoseconds = reduction_nanoseconds(x) + 0.7 * double(n) * product_cost() +
                  tuning::kDependentProduct * workspace;
  }

  Residues residues(Multiplier& multiplier) const override {
    Operand h(x_.coefficients(multiplier.field, 1, ordinary_)), power(h.values);
    Residues table(bits.size());
    Vec* column = table.data();
    for (Index k = 1; k <= n_; column += n_ - k + 1, ++k) {
      multiplier.control.poll();
      if (k > 1) power = Operand(multiplier.multiply(power, h, n_ - k + 1));
      std::copy(power.values.begin(), power.values.end(), column);
      if (!ordinary_) scale_by_factorials(multiplier.field, splat(1), k, power.size(), column);
    }
    return table;
  }
};

// This is the base of the jobs that are computed either by projection or by baby steps and giant
// steps.
class ProjectionJob : public TriangleJob {
 protected:
  using TriangleJob::TriangleJob;
  virtual Residues by_projection(Multiplier& multiplier) const = 0;
  virtual Residues by_steps(Multiplier& multiplier) const = 0;

  Residues ordinary_results(Multiplier& multiplier) const {
    Problem problem{*this, multiplier};
    kAlgorithms(problem);
    return std::move(problem.out);
  }

 private:
  struct Problem {
    const ProjectionJob& job;
    Multiplier& multiplier;
    Residues out{};
  };
  static const Chooser<Problem> kAlgorithms;
};

inline const Chooser<ProjectionJob::Problem> ProjectionJob::kAlgorithms{
    "core.integer_composition",
    {
        {.name = "kinoshita_li",
         .is_correct = always,
         .is_chosen = [](auto& p) { return p.job.projects_; },
         .run =
             [](auto& p) {
               p.out = p.job.by_projection(p.multiplier);
               return true;
             }},
        {.name = "baby_giant",
         .is_correct = always,
         .is_chosen = always,
         .run =
             [](auto& p) {
               p.out = p.job.by_steps(p.multiplier);
               return true;
             }},
    }};

// This job computes the row B(n, 1) ... B(n, n).
class RowJob : public ProjectionJob {
 public:
  RowJob(const Rationals& x, Index n, bool ordinary, Control& control)
      : ProjectionJob(x, n, ordinary) {
    const TriangleBounds bounds(x, n, ordinary, control);
    for (Index k = 1; k <= n; ++k) bits.push_back(bounds.bits(n, k));
    choose_method(4);
  }

  Residues residues(Multiplier& multiplier) const override {
    Residues row = ordinary_results(multiplier);
    Vec ratio = splat(1);  // This is n! / k!.
    for (Index k = n_; k >= 1 && !ordinary_; --k) {
      row[size_t(k - 1)] = multiplier.field.mul(row[size_t(k - 1)], ratio);
      ratio = multiplier.field.mul(ratio, splat(double(k)));
    }
    return row;
  }

 private:
  Residues by_projection(Multiplier& multiplier) const override {
    return projection(multiplier).row();
  }

  // Each entry is one dot product of a baby step and a giant step.
  Residues by_steps(Multiplier& multiplier) const override {
    const std::vector<Residues> babies = baby_steps(multiplier);
    Operand step(babies.back()), giant(babies.front());
    Residues row(static_cast<size_t>(n_));
    for (Index k = 1; k <= n_; ++k) {
      if (k % stride_ == 0) {
        multiplier.control.poll();
        giant = Operand(multiplier.multiply(giant, step, n_ - k + 1));
      }
      row[size_t(k - 1)] =
          multiplier.coefficient(giant.values, babies[size_t(k % stride_)], n_ - k);
    }
    return row;
  }
};

// This job computes the sums over k of f[k - 1] B(i, k), for i = 1 ... n.
class CompositionJob : public ProjectionJob {
 public:
  CompositionJob(const Rationals& f, const Rationals& x, Index n, bool ordinary, Control& control)
      : ProjectionJob(x, n, ordinary), f_(f) {
    bits = TriangleBounds(x, n, ordinary, control).weighted_sums(f);
    choose_method(5);
    nanoseconds += reduction_nanoseconds(f);
  }

  bool can_use(uint64_t prime) const override {
    return x_.has_residues(prime) && f_.has_residues(prime);
  }

  Residues residues(Multiplier& multiplier) const override {
    Residues sums = ordinary_results(multiplier);
    if (!ordinary_) scale_by_factorials(multiplier.field, splat(1), 1, n_, sums.data());
    return sums;
  }

 private:
  Residues by_projection(Multiplier& multiplier) const override {
    return projection(multiplier).composition(f_.coefficients(multiplier.field, 1, ordinary_));
  }

  // This is Brent and Kung's method.
  Residues by_steps(Multiplier& multiplier) const override {
    const Field& field = multiplier.field;
    Residues f = f_.coefficients(field, 1, ordinary_);
    f.insert(f.begin(), Vec{});
    std::vector<Residues> babies = baby_steps(multiplier);
    Operand step(babies.back()), sum;
    for (Residues& baby : babies) baby.resize(size_t(n_ + 1));
    // This is Horner's rule in X^stride. The part from f[k] on is later multiplied by X^k.
    for (Index k = f_.size() / stride_ * stride_; k >= 0; k -= stride_) {
      multiplier.control.poll();
      Residues next = multiplier.multiply(sum, step, n_ - k - stride_ + 1);
      next.insert(next.begin(), size_t(stride_), Vec{});
      next.resize(size_t(n_ - k + 1));
      for (Index i = 0; i < length(next); ++i) {
        const Vec part = field.dot(
            std::min({stride_, i + 1, length(f) - k}), [&](Index j) { return f[size_t(k + j)]; },
            [&](Index j) { return babies[size_t(j)][size_t(i - j)]; });
        next[size_t(i)] = field.reduce(next[size_t(i)] + part);
      }
      sum = Operand(std::move(next));
    }
    sum.values.erase(sum.values.begin());
    return std::move(sum.values);
  }

  const Rationals& f_;
};

}  // namespace bellpoly
