// The unevaluated sum of several vectors of doubles, for sums of products that cancel.
//
// Part k is on level k. With u = 2^-53 and M the sum of the terms' magnitudes, all that reaches
// level k between two tidyings is at most u^k b_k M. A term sends k^2 numbers through level k - 1,
// each of which leaves a rounding error; k + 1 products of parts, the errors of those above and the
// old part add to that. So b_k = (kTerms k^2 + k + 3) b_(k-1), and level `Parts` is what is lost.
#pragma once

#include "core/double_double.hpp"

namespace bellpoly {

template <int Parts>
struct Manyfold {
  static constexpr Index kTerms = 4;
  Vec parts[Parts] = {};

  // Of kTerms terms and a tidying, as a share of M.
  static constexpr double roundoff() {
    double bound = 2;
    for (int k = 1; k <= Parts; ++k) bound *= kUnitRoundoff * double(kTerms * k * k + k + 3);
    return bound;
  }

  BELLPOLY_INLINE void add_product(const Manyfold& a, const Manyfold& b) {
    for (int i = 0; i < Parts; ++i) {
      for (int j = 0; i + j < Parts - 1; ++j) {
        const DoubleDoubleVec product = DoubleDoubleVec::product(a.parts[i], b.parts[j]);
        add(product.high, i + j), add(product.low, i + j + 1);
      }
      parts[Parts - 1] = fma(a.parts[i], b.parts[Parts - 1 - i], parts[Parts - 1]);
    }
  }

  BELLPOLY_INLINE Manyfold negated() const {
    Manyfold other;
    for (int k = 0; k < Parts; ++k) other.parts[k] = -parts[k];
    return other;
  }

  // Exact. Afterwards part k is no more than the rounding error of level k - 1.
  BELLPOLY_INLINE void renormalize() {
    for (int k = Parts - 1; k > 0; --k) {
      const DoubleDoubleVec sum = DoubleDoubleVec::sum(parts[k - 1], parts[k]);
      parts[k - 1] = sum.high, parts[k] = sum.low;
    }
  }

 private:
  BELLPOLY_INLINE void add(Vec x, int level) {
    for (int k = level; k < Parts - 1; ++k) {
      const DoubleDoubleVec sum = DoubleDoubleVec::sum(parts[k], x);
      parts[k] = sum.high, x = sum.low;
    }
    parts[Parts - 1] += x;
  }
};

}  // namespace bellpoly
