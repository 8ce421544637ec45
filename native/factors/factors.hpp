// Factors describes the factors of a product, whose values lie end to end in one sequence.
#pragma once

#include <algorithm>
#include <numeric>

#include "core/control.hpp"

namespace bellpoly {

// A factor has the values first ... stop - 1. A negative power divides.
struct Factor {
  Index first, stop, power;
  Index size() const { return stop - first; }
};

struct Factors {
  std::vector<Factor> all;
  // This has the index of each value in its factor. A factor's indices start at 0, and increase.
  std::vector<Index> indices;
  Index terms;  // So many coefficients of the product are wanted.

  // Returns the largest step that reaches all the indices of a factor, or 0 if it is a constant.
  Index step(const Factor& f) const {
    Index step = 0;
    for (Index j = f.first + 1; j < f.stop; ++j) step = std::gcd(step, indices[size_t(j)]);
    return step;
  }

  // Counts the multiply-adds of shifted_sums.hpp.
  double shifted_sum_work() const {
    double work = 0;
    for (const Factor& f : all) {
      double each = 1;
      for (Index j = f.first + 1; j < f.stop; ++j) each += double(terms - indices[size_t(j)]);
      // A constant scales the whole series.
      work += double(std::abs(f.power)) * (f.size() == 1 ? double(terms) : each);
    }
    return work;
  }

  // Counts the multiply-adds of the logarithmic derivative in residues.hpp.
  double logarithm_work() const {
    double work = 0;
    for (const Factor& f : all)
      work += double(f.size()) * double(f.size() > 1 ? terms / step(f) : 1);
    return work;
  }
};

}  // namespace bellpoly
