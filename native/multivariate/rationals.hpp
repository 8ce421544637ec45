// MultivariateJob runs a task on rational numbers, as a job of integer/driver.hpp. The same task on
// the magnitudes of the inputs, in floats, bounds the size of its results.
#pragma once

#include "integer/job.hpp"
#include "multivariate/floats.hpp"
#include "multivariate/residues.hpp"
#include "multivariate/task.hpp"

namespace bellpoly::multivariate {

class MultivariateJob : public Job {
 public:
  // Results of degree n are multiplied by denominators[n], which must make them integers.
  MultivariateJob(const Task& task, const std::vector<Rationals>& inputs,
                  const Integers& denominators, Control& control)
      : task_(task), inputs_(inputs), denominators_(denominators), rows_(task.layout.rows()) {
    const ExtendedBuffer bounds(task.count(), 1, false);
    try {
      Control alone(control);  // An exception among several threads would stop the job.
      bound_by(FloatRing<0, false>(false, alone), bounds, alone);
    } catch (const OutOfRange&) {
      bound_by(FloatRing<0, true>(false, control), bounds, control);
    }
    for (const Rationals& x : inputs) nanoseconds += reduction_nanoseconds(x);
    bits.resize(size_t(task.count()));
    // The majorants' own rounding is far less than the bit that the driver allows for it.
    each_result([&](Index i, Index degree) {
      if (!bounds.is_zero(i))
        bits[size_t(i)] = bounds.exponents()[i] + denominators.bits_above(degree);
    });
    nanoseconds += tuning::kDotTerm * (task.terms + double(denominators.digit_count())) +
                   4 * tuning::kDependentProduct * double(task.count());
    workspace = 3 * double(task.count());
  }

  bool can_use(uint64_t prime) const override {
    return std::all_of(inputs_.begin(), inputs_.end(),
                       [=](const Rationals& x) { return x.has_residues(prime); });
  }

  Residues residues(Multiplier& multiplier) const override {
    const Field& field = multiplier.field;
    Control alone(multiplier.control);
    FieldCells ring(field, alone);
    std::vector<Store> inputs;
    for (const Rationals& x : inputs_)
      inputs.push_back(ring.holding(x.coefficients(field, 0, true)));
    const Store result = Solver(task_, ring, 0, alone).solve(std::move(inputs));
    const Residues factors = denominators_.reduce(field);
    Residues values(bits.size());
    each_result([&](Index i, Index degree) {
      values[size_t(i)] = field.mul(ring.data(*result)[i], factors[size_t(degree)]);
    });
    return values;
  }

 private:
  void bound_by(Floats&& ring, const ExtendedSpan& bounds, Control& control) const {
    std::vector<Store> magnitudes;
    for (const Rationals& x : inputs_) {
      const ExtendedBuffer magnitude(x.size(), 1, false);
      for (Index i = 0; i < x.size(); ++i) {
        if (x.is_zero(i)) continue;
        const double bits = x.bits_above(i), mantissa = std::exp2(bits - std::floor(bits));
        magnitude.set(i, &mantissa, std::floor(bits));
      }
      magnitudes.push_back(ring.read(magnitude));
    }
    Solver solver(task_, ring, tuning::kMultivariateFloatTerm, control);
    ring.write(*solver.solve(std::move(magnitudes)), 0, bounds);
  }

  template <class Visit>
  void each_result(Visit visit) const {
    for (const Row& row : rows_.list) {
      for (Index t = 0; t < row.size * task_.batch; ++t) {
        visit(row.at * task_.batch + t, row.degree + t / task_.batch);
      }
    }
  }

  const Task& task_;
  const std::vector<Rationals>& inputs_;
  const Integers& denominators_;
  const Rows rows_;
};

}  // namespace bellpoly::multivariate
