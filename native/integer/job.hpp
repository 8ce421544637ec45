// What the driver needs to know about an exact computation.
#pragma once

#include "integer/bounds.hpp"
#include "integer/product.hpp"

namespace bellpoly {

struct Job {
  std::vector<double> bits;  // for each result, an upper bound on log2 of its magnitude
  double nanoseconds = 0;    // estimated, for each vector of primes
  double workspace = 0;      // residues that each thread holds, estimated

  virtual ~Job() = default;
  virtual Residues residues(Multiplier& multiplier) const = 0;
  virtual bool can_use(uint64_t prime) const = 0;
};

// Another job, with its results multiplied by a common denominator to make them whole.
class ClearedJob : public Job {
 public:
  ClearedJob(const Job& inner, const Integers& denominator)
      : Job(inner), inner_(inner), denominator_(denominator) {
    for (double& bound : bits) bound += denominator.bits_above(0);
    nanoseconds += tuning::kDependentProduct * double(denominator.digit_count());
  }

  bool can_use(uint64_t prime) const override { return inner_.can_use(prime); }

  Residues residues(Multiplier& multiplier) const override {
    Residues values = inner_.residues(multiplier);
    const Vec factor = denominator_.reduce(multiplier.field)[0];
    for (Vec& value : values) value = multiplier.field.mul(value, factor);
    return values;
  }

 private:
  const Job& inner_;
  const Integers& denominator_;
};

inline double reduction_nanoseconds(const Rationals& x) {
  return tuning::kDotTerm * double(x.numerators.digit_count()) +
         tuning::kDependentProduct * double(x.size() + 100);
}

}  // namespace bellpoly
