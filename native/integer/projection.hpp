// Power projection finds one coefficient of every power of X, and its transpose is composition.
// Both take O(log n) products and no division, by the method of Kinoshita and Li (2024).
//
// The powers of X are the coefficients in y of 1 / Q, with Q(z, y) = 1 - y X(z). As Q(z) Q(-z) is
// even in z, multiplying by Q(-z) halves the degree in z that matters, and doubles the degree in y.
// So the size stays the same. Kronecker substitution packs the two variables into one.
#pragma once

#include <algorithm>

#include "core/simd.hpp"

namespace bellpoly {

// A Ring must provide a type Series, one(), negated(x), and product(a, b, first, stop), which
// returns the coefficients first ... stop - 1 of a b.
template <class Ring>
class Projection {
 public:
  using Series = typename Ring::Series;

  // x[0] is the coefficient of z in X.
  Projection(Ring& ring, const Series& x, Index n)
      : ring_(ring), start_{n + 1, 2, Series(size_t(2 * n + 2))} {
    start_.at(0, 0) = ring.one();
    for (Index i = 1; i <= std::min(n, length(x)); ++i)
      start_.at(i, 1) = ring.negated(x[size_t(i - 1)]);
  }

  // Returns the coefficient of z^n in X^k, for k = 1 ... n.
  Series row() {
    Bivariate q = start_, p{q.width, 1, Series(size_t(q.width))};
    p.at(0, 0) = ring_.one();
    // Each step replaces P / Q by P(z) Q(-z) / (Q(z) Q(-z)), and keeps the powers of z that have
    // the parity of the wanted one.
    while (q.width > 1) {
      p = halved(times_mirror(packed(p, q.width), q, 0, p.height + q.height - 1), q.width,
                 (q.width - 1) % 2);
      if (q.width == 2) break;
      q = squared(q);
    }
    p.values.resize(size_t(start_.width));
    return Series(p.values.begin() + 1, p.values.end());
  }

  // Returns the coefficients of z ... z^n in the sum of f[k - 1] X^k.
  Series composition(const Series& f) {
    const Series all = quotient(f, start_).values;
    return Series(all.begin() + 1, all.end());
  }

 private:
  // This polynomial holds the coefficients of z^i y^j, for i < width and j < height.
  struct Bivariate {
    Index width, height;
    Series values;
    auto& at(Index i, Index j) { return values[size_t(j * width + i)]; }
  };

  // Packs a polynomial into one variable, with z^spread in place of z and with room for the degree
  // in z of a product.
  static Series packed(Bivariate& t, Index width, Index spread = 1) {
    Series values(size_t((2 * t.height - 1) * width));
    for (Index j = 0; j < t.height; ++j) {
      for (Index i = 0; i < t.width; ++i) values[size_t(2 * width * j + spread * i)] = t.at(i, j);
    }
    return values;
  }

  // Multiplies a packed polynomial by Q(-z), and returns the degrees first ... stop - 1 in y.
  Series times_mirror(Series other, Bivariate& q, Index first, Index stop) {
    Series mirror = packed(q, q.width);
    for (size_t i = 1; i < mirror.size(); i += 2) mirror[i] = ring_.negated(mirror[i]);
    return ring_.product(std::move(other), std::move(mirror), 2 * q.width * first,
                         (2 * stop - 1) * q.width);
  }

  // Unpacks every `step`-th degree in z, from `parity` on.
  static Bivariate halved(const Series& values, Index width, Index parity, Index step = 2) {
    Bivariate t{(width + step - 1) / step, (length(values) / width + 1) / 2, {}};
    t.values.resize(size_t(t.width * t.height));
    for (Index j = 0; j < t.height; ++j) {
      for (Index i = 0; i < t.width; ++i)
        t.at(i, j) = values[size_t(2 * width * j + step * i + parity)];
    }
    return t;
  }

  Bivariate squared(Bivariate& q) {
    return halved(times_mirror(packed(q, q.width), q, 0, 2 * q.height - 1), q.width, 0);
  }

  // Returns the degrees 1 - d ... 0 in y of F / Q, where d is the degree of Q in y, and F is the
  // sum of f[k - 1] / y^k.
  Bivariate quotient(const Series& f, Bivariate& q) {
    const Index d = q.height - 1;
    Bivariate next{1, 2 * d, {}};
    if (q.width > 2) {
      Bivariate smaller = squared(q);
      next = quotient(f, smaller);
    } else {  // At z = 0, Q is 1.
      next.values.resize(size_t(2 * d));
      for (Index k = 1; k <= std::min(2 * d - 1, length(f)); ++k)
        next.at(0, 2 * d - 1 - k) = f[size_t(k - 1)];
    }
    return halved(times_mirror(packed(next, q.width, 2), q, d, 2 * d), q.width, 0, 1);
  }

  Ring& ring_;
  Bivariate start_;
};

}  // namespace bellpoly
