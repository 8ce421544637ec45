// ExtendedVec holds extended-exponent double-double numbers in registers, one in each lane.
#pragma once

#include "float/extended.hpp"

namespace bellpoly {

// Returns the integer e with |x| / 2^e in [1/2, 1), for a normal x.
inline Vec exponent_of(Vec x) {
  typedef uint64_t Words __attribute__((vector_size(sizeof(Vec))));
  return Vec(Words(abs(x)) >> 52 | Words(splat(0x1p52))) - (0x1p52 + 1022);
}

// A product or a sum errs by at most kError times its majorant.
template <bool IsComplex>
struct ExtendedVec {
  static constexpr double kError = kDoubleDoubleRoundoff * (IsComplex ? 3 : 1);
  Vec exponent = splat(kZeroExponent), majorant{};
  ComplexDoubleDouble<Vec> value{};

  // Loads numbers through read(row, rest), which returns the wanted lanes of a row, and `rest` in
  // the other lanes.
  template <class Read>
  BELLPOLY_INLINE static ExtendedVec gather(const ExtendedSpan& x, Read read) {
    ExtendedVec e{read(x.exponents(), kZeroExponent), read(x.channel(0), 0)};
    e.value.re = {read(x.part(0), 0), x.low ? read(x.low, 0) : Vec{}};
    if (IsComplex && x.channels == 3) {
      e.value.im = {read(x.part(1), 0), x.low ? read(x.low + x.low_stride, 0) : Vec{}};
    }
    return e;
  }

  BELLPOLY_INLINE static ExtendedVec repeated(const ExtendedSpan& x, Index i) {
    return gather(x, [=](const double* row, double) { return splat(row[i]); });
  }

  // Loads x[i], x[i + step], ... for a step of 1 or -1. Positions outside x give zero.
  BELLPOLY_INLINE static ExtendedVec from(const ExtendedSpan& x, Index i, Index step = 1) {
    const Index last = i + step * (kLanes - 1);
    if (std::min(i, last) >= 0 && std::max(i, last) < x.size) {
      return gather(x, [=](const double* row, double) {
        return step > 0 ? load(row + i) : load_reversed(row + i);
      });
    }
    return gather(x, [&](const double* row, double rest) {
      Vec v{};
      for (Index lane = 0, at = i; lane < kLanes; ++lane, at += step) {
        v[lane] = at >= 0 && at < x.size ? row[at] : rest;
      }
      return v;
    });
  }

  // Normalizes the numbers, and stores as many lanes as fit. With one channel, the value is its own
  // majorant.
  BELLPOLY_INLINE void put(const ExtendedSpan& out, Index i) const {
    const Index count = out.size - i;
    const Vec size = out.channels == 1 ? value.re.high() : majorant;
    const Vec shift = exponent_of(size), scale = size == 0 ? Vec{} : power_of_two(-shift, -1022);
    store_first(out.exponents() + i, count, size == 0 ? splat(kZeroExponent) : exponent + shift);
    store_first(out.channel(0) + i, count, size * scale);
    for (int p = 0; p < out.parts(); ++p) {
      const DoubleDoubleVec part = (p ? value.im : value.re).scaled(scale);
      if (out.channels > 1) store_first(out.part(p) + i, count, part.high());
      if (out.low) store_first(out.low + p * out.low_stride + i, count, part.low());
    }
  }

  BELLPOLY_INLINE ExtendedVec operator*(const ExtendedVec& b) const {
    if constexpr (IsComplex) return {exponent + b.exponent, majorant * b.majorant, value * b.value};
    return {exponent + b.exponent, majorant * b.majorant, {value.re * b.value.re, {}}};
  }

  BELLPOLY_INLINE ExtendedVec operator+(const ExtendedVec& b) const {
    const Vec top = max(exponent, b.exponent);
    const Vec own = power_of_two(exponent - top, -700),
              other = power_of_two(b.exponent - top, -700);
    ExtendedVec sum{top, majorant * own + b.majorant * other};
    sum.value.re = value.re.scaled(own) + b.value.re.scaled(other);
    if constexpr (IsComplex) sum.value.im = value.im.scaled(own) + b.value.im.scaled(other);
    return sum;
  }

  // Returns the sum of all lanes in every lane.
  ExtendedVec across() const {
    ExtendedVec sum = *this;
    for (int distance = kLanes / 2; distance > 0; distance /= 2) {
      auto moved = [=](Vec v) {
        Vec other{};
        for (int lane = 0; lane < kLanes; ++lane) other[lane] = v[lane ^ distance];
        return other;
      };
      auto both = [&](DoubleDoubleVec v) {
        return DoubleDoubleVec{moved(v.high()), moved(v.low())};
      };
      sum = sum + ExtendedVec{moved(sum.exponent),
                              moved(sum.majorant),
                              {both(sum.value.re), both(sum.value.im)}};
    }
    return sum;
  }

  BELLPOLY_INLINE Vec magnitude() const {
    if constexpr (!IsComplex) return abs(value.re.high());
    return square_root(value.re.high() * value.re.high() + value.im.high() * value.im.high());
  }
};

// Calls work(ExtendedVec<is_complex>{}), whose argument serves only to carry its type.
template <class Work>
auto with_extended_vec(bool is_complex, Work work) {
  return is_complex ? work(ExtendedVec<true>{}) : work(ExtendedVec<false>{});
}

}  // namespace bellpoly
