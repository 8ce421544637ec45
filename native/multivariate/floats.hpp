// FloatRing holds the floating cells of a multivariate series. Each cell has a majorant, which is
// the same sum with every term made positive, and a multi-double value of `Parts` parts. With no
// parts, all terms are positive and the majorant is the value. With `IsScaled`, each cell also has
// an exponent.
#pragma once

#include <atomic>

#include "core/control.hpp"
#include "float/extended_vec.hpp"
#include "multivariate/sweeps.hpp"

namespace bellpoly::multivariate {

// A ring without exponents throws this when a majorant leaves the range from 2^-440 to 2^440.
// Within it, no product or rounding error of a product overflows or underflows.
struct OutOfRange {};
constexpr double kUnscaledExponent = 440, kUnscaledLimit = 0x1p440;

class Floats : public Ring {
 public:
  // If this is set, each sum becomes its own majorant. That makes the values more accurate, but
  // leaves them without an error bound.
  bool is_guess = false;

  virtual Store read(const ExtendedSpan& x) = 0;
  // Converts the cells, whose error bound is `error`, and returns the error bound of `out`.
  virtual double write(const Cells& x, double error, const ExtendedSpan& out) const = 0;
  // These bound the errors of one product and of the longest sum so far, as shares of the majorant.
  virtual double product_error() const = 0;
  double sum_error() const { return sum_error_.load(); }

 protected:
  void note_sum(double error) {
    double known = sum_error_.load(std::memory_order_relaxed);
    while (known < error && !sum_error_.compare_exchange_weak(known, error)) {
    }
  }

 private:
  std::atomic<double> sum_error_{0};
};

template <int Parts, bool IsScaled>
class FloatRing final : public Floats {
 public:
  FloatRing(bool is_complex, Control& control)
      : sides_(Parts ? 1 + is_complex : 0), control_(control) {}

  Store blank(Index count) override {
    auto x = std::make_unique<Planes>();
    // The offset keeps the planes out of each other's cache sets.
    x->size = count, x->stride = round_up(count + kLanes, 16) + 8;
    x->exponents = x->memory.doubles(plane_count() * x->stride);
    x->majorants = x->exponents + IsScaled * x->stride;
    clear(*x, count, kLanes);
    return x;
  }

  void clear(Cells& cells, Index at, Index count) override {
    const PlanePointers x = planes(cells);
    if (IsScaled) std::fill_n(x.exponents + at, count, kZeroExponent);
    for (Index plane = IsScaled; plane < plane_count(); ++plane) {
      std::fill_n(x.exponents + plane * x.stride + at, count, 0.0);
    }
  }

  Store integers(const std::vector<Index>& values) override {
    return made(length(values), [&](Index i, Number& x) {
      for (int lane = 0; lane < kLanes && i + lane < length(values); ++lane) {
        x.sides[0].parts[0][lane] = double(values[size_t(i + lane)]);
      }
      x.majorant = abs(x.sides[0].parts[0]);
    });
  }

  // The parts come from long division, in which each remainder is exact.
  Store reciprocals(Index count) override {
    return made(count, [](Index i, Number& x) {
      Vec divisor{}, left = splat(1);
      for (int lane = 0; lane < kLanes; ++lane)
        divisor[lane] = double(std::max<Index>(i + lane, 1));
      for (Vec& part : x.sides[0].parts) {
        part = left / divisor;
        const DoubleDoubleVec taken = DoubleDoubleVec::two_product(part, divisor);
        left = (left - taken.high()) - taken.low();
      }
      x.majorant = x.sides[0].parts[0];
    });
  }

  Store read(const ExtendedSpan& source) override {
    return made(source.size, [&](Index i, Number& x) {
      const auto entries = ExtendedVec<true>::from(source, i);
      Vec scale = splat(1);
      if constexpr (IsScaled) {
        x.exponent = entries.exponent;
      } else {
        if (any_lane((abs(entries.exponent) > kUnscaledExponent) & (entries.majorant != 0))) {
          throw OutOfRange{};
        }
        scale = power_of_two(entries.exponent);
      }
      x.majorant = entries.majorant * scale;
      for (int side = 0; side < sides_; ++side) {
        const DoubleDoubleVec value = (side ? entries.value.im : entries.value.re).scaled(scale);
        if constexpr (Parts > 0) x.sides[side] = {{value.high(), value.low()}};
      }
    });
  }

  // More than two parts are rounded to two, and their small error becomes a small majorant.
  double write(const Cells& cells, double error, const ExtendedSpan& out) const override {
    const double stated = std::max(error, 0x1p-100);
    constexpr Index kPiece = 1 << 14;
    control_.for_each((out.size + kPiece - 1) / kPiece, 4 * double(out.size), [&] {
      return [&](Index piece) {
        const ExtendedSpan part =
            out.slice(piece * kPiece, std::min(out.size, (piece + 1) * kPiece));
        with_sides([&](auto sides) {
          for (Index i = 0; i < part.size; i += kLanes) {
            rounded<sides>(get(sides, planes(cells), piece * kPiece + i), error / stated, stated)
                .put(part, i);
          }
        });
      };
    });
    return stated;
  }

  double product_error() const override {
    if constexpr (Parts == 0) return kUnitRoundoff;
    return Value::run_roundoff(kMultiDoubleRun) * (sides_ == 2 ? 3 : 1);
  }

  bool is_zero(const Cells& x, Index at) const override { return planes(x).majorants[at] == 0; }

  void copy(Cells& out, Index at, Index count, const Cells& x, Index from) override {
    const Planes &to = planes(out), &source = planes(x);
    for (Index plane = 0; plane < plane_count(); ++plane) {
      std::copy_n(source.exponents + plane * source.stride + from, count,
                  to.exponents + plane * to.stride + at);
    }
  }

  void multiply(Cells& out, Index at, Index count, From a, From b) override {
    with_sides([&](auto sides) {
      const PlanePointers to = planes(out), left = planes(a.cells), right = planes(b.cells);
      for (Index t = 0; t < count; t += kLanes) {
        const Number x = get(sides, left, a.at + t * a.step, a.step),
                     y = get(sides, right, b.at + t);
        Number product{x.exponent + y.exponent, x.majorant * y.majorant, {}};
        if (sides > 0) product.sides[0].add_product(x.sides[0], y.sides[0]);
        if (sides > 1) {
          product.sides[0].add_product(-x.sides[1], y.sides[1]);
          product.sides[1].add_product(x.sides[0], y.sides[1]);
          product.sides[1].add_product(x.sides[1], y.sides[0]);
        }
        for (int side = 0; side < sides; ++side) product.sides[side].renormalize();
        put(sides, to, at + t, count - t, product);
      }
    });
  }

  void add_products(Cells& out, Index at, Index count, const Cells& a, const Cells& b,
                    const Columns& columns) override {
    Index longest = 0, runs = 0;
    for (const Column& column : columns) {
      longest = std::max(longest, column.count);
      runs += (column.count + kRun - 1) / kRun;
    }
    if (runs == 0) return;
    if constexpr (Parts == 0) {
      note_sum(kUnitRoundoff * double(std::min(longest, kRun) + runs + 1));
    } else {
      note_sum(SignedSum<Parts, IsScaled>::kRoundoff * double(runs + 1) * (sides_ == 2 ? 3 : 1));
    }
    for (Index first = 0; first < count; first += kStretch) {
      if (runs > 1000) control_.poll();
      with_sides([&](auto sides) {
        add_stretch<sides>(planes(out), at, planes(a), planes(b), columns, first,
                           std::min(count, first + kStretch));
      });
    }
  }

 private:
  using Value = MultiDouble<std::max(Parts, 1)>;
  using Signed = SignedSum<std::max(Parts, 2), IsScaled>;
  static constexpr Index kRun = Parts ? Signed::kTerms : PositiveSum<IsScaled>::kTerms;

  // Each plane is an array with one double for each cell. The sides are the real parts and, for
  // complex cells, the imaginary parts and their negatives.
  struct PlanePointers {
    Index stride;
    double *exponents, *majorants;

    double* side(int number) const { return majorants + (1 + number * Parts) * stride; }
  };
  struct Planes : Cells, PlanePointers {
    Scratch memory;
  };

  struct Number {
    Vec exponent{}, majorant{};
    Value sides[2];
  };

  static const Planes& planes(const Cells& x) { return static_cast<const Planes&>(x); }

  Index plane_count() const { return IsScaled + 1 + Parts * (sides_ == 2 ? 3 : 1); }

  // Calls work(sides) with a compile-time constant, so that numbers can stay in registers.
  template <class Work>
  BELLPOLY_INLINE void with_sides(Work work) const {
    if constexpr (Parts > 0) {
      if (sides_ == 2) return work(std::integral_constant<int, 2>());
    }
    work(std::integral_constant<int, (Parts > 0)>());
  }

  template <int Sides>
  BELLPOLY_INLINE static ExtendedVec<true> rounded(Number x, double share, double stated) {
    ExtendedVec<true> entries{x.exponent, x.majorant, {{x.majorant, Vec{}}, {}}};
    Vec majorant = share * x.majorant;
    if constexpr (Parts > 0) {
      for (int side = 0; side < Sides; ++side) {
        for (int pass = 1; pass < Parts; ++pass) x.sides[side].renormalize();
        const Vec* parts = x.sides[side].parts;
        (side ? entries.value.im : entries.value.re) = {parts[0], parts[1]};
        for (int k = 2; k < Parts; ++k) majorant += abs(parts[k]) / stated;
      }
    }
    if constexpr (Parts > 2)
      entries.majorant = max(entries.magnitude() * (1 + 4 * kUnitRoundoff), majorant);
    return entries;
  }

  template <class Fill>
  Store made(Index count, Fill fill) {
    Store cells = blank(count);
    for (Index i = 0; i < count; i += kLanes) {
      Number x;
      fill(i, x);
      put(sides_, planes(*cells), i, count - i, x);
    }
    return cells;
  }

  BELLPOLY_INLINE static Number get(int sides, const PlanePointers& x, Index at, Index step = 1) {
    auto lanes = [=](const double* plane) { return step ? load(plane + at) : splat(plane[at]); };
    Number number{IsScaled ? lanes(x.exponents) : Vec{}, lanes(x.majorants), {}};
    for (int side = 0; side < sides; ++side) {
      for (int k = 0; k < Parts; ++k)
        number.sides[side].parts[k] = lanes(x.side(side) + k * x.stride);
    }
    return number;
  }

  BELLPOLY_INLINE static void put(int sides, const PlanePointers& out, Index at, Index count,
                                  const Number& x) {
    Vec scale = splat(1);
    if constexpr (IsScaled) {
      const Vec shift = exponent_of(x.majorant);
      scale = x.majorant == 0 ? Vec{} : power_of_two(-shift, -1022);
      store_first(out.exponents + at, count,
                  x.majorant == 0 ? splat(kZeroExponent) : x.exponent + shift);
    } else {
      const Bits is_tiny = (x.majorant < 1 / kUnscaledLimit) & (x.majorant != 0);
      if (any_lane((is_tiny | (x.majorant > kUnscaledLimit)) & first_lanes(count)))
        throw OutOfRange{};
    }
    store_first(out.majorants + at, count, x.majorant * scale);
    for (int k = 0; k < Parts; ++k) {
      const Index place = k * out.stride + at;
      store_first(out.side(0) + place, count, x.sides[0].parts[k] * scale);
      if (sides == 1) continue;
      store_first(out.side(1) + place, count, x.sides[1].parts[k] * scale);
      store_first(out.side(2) + place, count, x.sides[1].parts[k] * -scale);
    }
  }

  template <int Sides>
  void add_stretch(const PlanePointers out, Index at, const PlanePointers& a,
                   const PlanePointers& b, const Columns& columns, Index first, Index stop) const {
    const Index count = stop - first, end = round_up(count, kLanes);
    at += first;
    // A column may start anywhere, so a sweep reads up to one vector past the end.
    alignas(64) double tops[kSumStride], majorants[kSumStride];
    alignas(64) double values[std::max(Sides, 1)][(Parts + 1) * kSumStride];
    Operands x{a.exponents, b.exponents, tops, a.majorants, b.majorants, a.stride, b.stride, tops};
    auto old = [&](const double* plane, Index t) {
      const Vec value = load(plane + at + t);
      if (!IsScaled) return value + 0.0;
      return value * power_of_two(load(out.exponents + at + t) - load(tops + t), -560);
    };
    auto offset = [&](Index t) { return 4 * load(majorants + t); };
    if constexpr (IsScaled) {
      for (Index t = 0; t < end; t += kLanes) store(tops + t, load(out.exponents + at + t) + 0.0);
      store(tops + end, Vec{});
      sweep<TopSum>(x, columns, first, stop);
    }
    for (Index t = 0; t < end; t += kLanes) store(majorants + t, old(out.majorants, t));
    store(majorants + end, Vec{}), x.sums = majorants;
    sweep<PositiveSum<IsScaled>>(x, columns, first, stop);
    if constexpr (Sides > 0) {
      for (int side = 0; side < Sides; ++side) {
        for (Index t = 0; t < end; t += kLanes) {
          Value sum;
          for (int k = 0; k < Parts; ++k) sum.parts[k] = old(out.side(side) + k * out.stride, t);
          if (Signed::kHasOffset) {
            const DoubleDoubleVec moved = DoubleDoubleVec::fast_two_sum(offset(t), sum.parts[0]);
            sum.parts[0] = moved.high(), sum.parts[1] += moved.low();
          }
          for (int k = 0; k < Parts; ++k) store(values[side] + k * kSumStride + t, sum.parts[k]);
        }
        for (int k = 0; k < Parts; ++k) store(values[side] + k * kSumStride + end, Vec{});
      }
      for (const Pairing& pair : Pairings{1 + Sides, 1}) {
        x.a = a.side(pair.sign < 0 ? 2 : pair.a - 1), x.b = b.side(pair.b - 1);
        x.sums = values[pair.out - 1];
        sweep<Signed>(x, columns, first, stop);
      }
    }
    for (Index t = 0; t < count; t += kLanes) {
      Number sum{IsScaled ? load(tops + t) : Vec{}, load(majorants + t), {}};
      for (int side = 0; side < Sides; ++side) {
        Value& value = sum.sides[side];
        for (int k = 0; k < Parts; ++k) value.parts[k] = load(values[side] + k * kSumStride + t);
        if (Signed::kHasOffset) value.parts[0] -= offset(t), value.renormalize();
      }
      if (Sides > 0 && is_guess)
        sum.majorant = abs(sum.sides[0].parts[0]) + abs(sum.sides[1].parts[0]);
      put(Sides, out, at + t, count - t, sum);
    }
  }

  const int sides_;
  Control& control_;
};

}  // namespace bellpoly::multivariate
