// The split FFT multiplies with about 13 more bits than an ordinary FFT, for twice the work.
//
// Write a = A + r and b = B + s, where A and B have integer entries. Then a b = A B + (A s + r b).
// The factors are scaled so that the FFT's error in A B is below 1/2, which rounding removes. What
// is left is the error of the second sum, which is smaller by about the size of the entries of A
// and B.
#pragma once

#include "transforms/fft.hpp"

namespace bellpoly {

// This holds upper bounds on the norms of a factor's integer part and of its rest. After
// add_product(), it holds the sums of |A| |B| and of |A| |s| + |r| |b|.
struct SplitNorms {
  // This is added to the norm of every rest that is not exactly zero. It exceeds what the sum of
  // squares can lose by underflow, which is sqrt(size) 2^-537. It also keeps error() above 2^-853,
  // and so far above the errors of 2^-1075 that underflow can add to each operation of the FFT.
  static constexpr double kLeastRest = 0x1p-400;

  double integer = 0, rest = 0;

  // Combines the norms of the real and the imaginary part of a factor.
  void include(const SplitNorms& part) {
    integer = std::hypot(integer, part.integer), rest = std::hypot(rest, part.rest);
  }

  void add_product(const SplitNorms& a, const SplitNorms& b) {
    integer += a.integer * b.integer, rest += a.integer * b.rest + a.rest * (b.integer + b.rest);
  }

  // Bounds the error in each entry. `noise` is the FFT's relative error, with two more roundings
  // for the sum B + s.
  double error(double noise) const {
    return noise * rest + (noise * integer < 0.5 ? 0 : 2 * noise * integer);
  }
};

// Returns the largest power of two by which a sum of products of norms can be scaled while the
// FFT's error stays below 0.4.
inline double room_for(double norms, double noise) {
  return norms == 0 ? 1 : std::ldexp(1, std::clamp(std::ilogb(0.4 / (noise * norms)), -900, 900));
}

// Returns the part of that scale that goes to one factor, such that both get about the same norm.
inline double share_of(double room, double own_norm, double other_norm) {
  if (own_norm == 0 || other_norm == 0) return 1;
  return std::ldexp(1, (std::ilogb(room) + std::ilogb(other_norm) - std::ilogb(own_norm)) / 2);
}

// Scales and splits the `size` values at x. The transform of their integer parts replaces them, and
// that of their rests goes one footprint further on.
inline SplitNorms split_and_transform(double* x, Index size, double scale, const Fft& fft) {
  double* rests = x + Fft::footprint(size);
  Vec integer_squares{}, rest_squares{};
  Bits has_rest{};
  for (Index i = 0; i < size; i += kLanes) {
    const Vec scaled = load(x + i) * scale, integer = round_to_integer(scaled),
              rest = scaled - integer;
    store(x + i, integer), store(rests + i, rest);
    integer_squares = fma(integer, integer, integer_squares),
    rest_squares = fma(rest, rest, rest_squares);
    has_rest |= rest != 0;
  }
  fft.forward(x), fft.forward(rests);
  return {std::sqrt(sum_lanes(integer_squares)),
          std::sqrt(sum_lanes(rest_squares)) + (any_lane(has_rest) ? SplitNorms::kLeastRest : 0)};
}

// Transforms a sum of such products back, and joins its entries from `first` on.
inline void join_split(double* sums, Index size, Index first, double scale, const Fft& fft) {
  double* rests = sums + Fft::footprint(size);
  fft.backward(sums), fft.backward(rests);
  for (Index n = first / kLanes * kLanes; n < size; n += kLanes) {
    store(sums + n, (round_to_integer(load(sums + n)) + load(rests + n)) * scale);
  }
}

// Sets `out` to a b modulo z^size + 1. Returns a bound on each entry's error, apart from its last
// rounding.
inline double split_product(const double* a, const double* b, Index size, double* out,
                            Control& control) {
  const Index step = 2 * Fft::footprint(size), factors = a == b ? 1 : 2;
  const Fft fft(size, control);
  Scratch scratch;
  double* sums = scratch.doubles((1 + factors) * step);
  const double noise = Fft::relative_noise(size, 3), own = norm(a, size), other = norm(b, size);
  const double room = room_for(own * other, noise), share = share_of(room, own, other);
  const double scales[2] = {share, a == b ? share : room / share};
  SplitNorms norms[2], total;
  control.for_each(factors, 20 * double(size), [&] {
    return [&](Index i) {
      std::copy_n(i ? b : a, size, sums + (1 + i) * step);
      norms[i] = split_and_transform(sums + (1 + i) * step, size, scales[i], fft);
    };
  });
  total.add_product(norms[0], norms[factors - 1]);
  std::fill_n(sums, step, 0.0);
  fft.multiply_add_split(sums + step, sums + factors * step, 1, sums);
  join_split(sums, size, 0, 1 / (scales[0] * scales[1]), fft);
  std::copy_n(sums, size, out);
  return total.error(noise) / (scales[0] * scales[1]);
}

}  // namespace bellpoly
