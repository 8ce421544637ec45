// In an extended-exponent sequence, each entry has an exponent of its own, so that none overflows
// or underflows. The mantissas are stored in one to three channels.
//
// Channel 0 is the majorant, which is zero or in [1/2, 1), and is no smaller than the entry's
// magnitude. All errors are relative to it. Channels 1 and 2, if present, hold the real and the
// imaginary part, with the same exponent. Without them, the entry equals its majorant.
//
// A double-double sequence also has low parts, which only extended_vec.hpp and the double-double
// kernels read.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/multi_double.hpp"

namespace bellpoly {

// This is the exponent of zero. It is finite, so that sums and differences are never NaN.
constexpr double kZeroExponent = -1e300;

inline bool is_zero_exponent(double exponent) { return exponent < kZeroExponent / 2; }

// Returns 2^exponent for an integer exponent up to 1023. Below `floor` it returns zero, which keeps
// subnormal numbers away.
inline Vec power_of_two(Vec exponent, double floor = -900) {
  const Vec power = Vec(Bits(max(exponent, splat(floor)) + (0x1p52 + 1023)) << 52);
  return exponent < floor ? Vec{} : power;
}

inline double power_of_two(double exponent, double floor = -900) {
  if (exponent < floor) return 0;
  const uint64_t bits = uint64_t(int64_t(exponent) + 1023) << 52;
  double power;
  std::memcpy(&power, &bits, sizeof power);
  return power;
}

// This is a view of an extended-exponent sequence. Row 0 holds the exponents, and row 1 + c holds
// channel c.
struct ExtendedSpan {
  double* data;
  Index size, stride;
  int channels;
  double* low = nullptr;  // This is null, or has a row for the real and for any imaginary part.
  Index low_stride = 0;

  int parts() const { return channels == 3 ? 2 : 1; }
  double* part(int p) const { return channel(channels == 1 ? 0 : 1 + p); }
  ExtendedSpan majorant() const { return {data, size, stride, 1}; }
  double* exponents() const { return data; }
  double* channel(int c) const { return data + (1 + c) * stride; }
  bool is_zero(Index i) const { return channel(0)[i] == 0; }
  ExtendedSpan slice(Index first, Index stop) const {
    return {data + first, stop - first, stride, channels, low ? low + first : nullptr, low_stride};
  }

  void clear() const {
    std::fill_n(exponents(), size, kZeroExponent);
    for (int c = 0; c < channels; ++c) std::fill_n(channel(c), size, 0.0);
    for (int p = 0; low && p < parts(); ++p) std::fill_n(low + p * low_stride, size, 0.0);
  }

  // Sets entry i to parts * 2^exponent. parts[0] must be zero or a normal number.
  void set(Index i, const double* parts, double exponent) const {
    uint64_t bits;
    std::memcpy(&bits, parts, sizeof bits);
    const double shift = double(int(bits >> 52 & 0x7ff) - 1022);
    const double scale = parts[0] == 0 ? 0 : power_of_two(-shift, -1022);
    exponents()[i] = parts[0] == 0 ? kZeroExponent : exponent + shift;
    for (int c = 0; c < channels; ++c) channel(c)[i] = parts[c] * scale;
  }

  void add(Index i, const double* parts, double exponent) const {
    if (parts[0] == 0) return;
    const double top = std::max(exponent, exponents()[i]);
    const double own = power_of_two(exponents()[i] - top), other = power_of_two(exponent - top);
    double sum[3] = {};
    for (int c = 0; c < channels; ++c) sum[c] = channel(c)[i] * own + parts[c] * other;
    set(i, sum, top);
  }

  // Adds a sequence of the same size. The majorants may then lie well outside [1/2, 1), until set()
  // normalizes them.
  void accumulate(const ExtendedSpan& other) const {
    Index i = 0;
    for (; i + kLanes <= size; i += kLanes) {
      const Vec own = load(exponents() + i), added = load(other.exponents() + i);
      const Vec top = max(own, added);
      const Vec kept = power_of_two(own - top), weight = power_of_two(added - top);
      store(exponents() + i, top);
      for (int c = 0; c < channels; ++c) {
        store(channel(c) + i, load(channel(c) + i) * kept + load(other.channel(c) + i) * weight);
      }
    }
    for (; i < size; ++i) {
      double parts[3] = {};
      for (int c = 0; c < channels; ++c) parts[c] = other.channel(c)[i];
      add(i, parts, other.exponents()[i]);
    }
  }

  // Returns the maximum over i of exponents()[i] + slope * i.
  double peak(double slope) const {
    Vec tops = splat(kZeroExponent), offsets{};
    for (int lane = 0; lane < kLanes; ++lane) offsets[lane] = lane;
    Index i = 0;
    for (; i + kLanes <= size; i += kLanes, offsets += kLanes) {
      tops = max(tops, load(exponents() + i) + slope * offsets);
    }
    double top = largest_lane(tops);
    for (; i < size; ++i) top = std::max(top, exponents()[i] + slope * double(i));
    return top;
  }
};

// This is an extended-exponent sequence that owns its memory. It starts as all zeros.
class ExtendedBuffer : public ExtendedSpan {
 public:
  ExtendedBuffer(Index count, int channels, bool is_double_double)
      : ExtendedSpan{nullptr, count, count, channels} {
    data = scratch_.doubles((1 + channels + parts() * is_double_double) * count);
    if (is_double_double) low = data + (1 + channels) * count, low_stride = count;
    clear();
  }

 private:
  Scratch scratch_;
};

inline Index count_nonzero(const ExtendedSpan& x) {
  return x.size - std::count(x.channel(0), x.channel(0) + x.size, 0.0);
}

// A product is made of products of channels, each of the form out += sign * a * b.
struct Pairing {
  int a, b, out;
  double sign;
};
constexpr Pairing kPairings[] = {
    {0, 0, 0, 1}, {1, 1, 1, 1}, {2, 2, 1, -1}, {1, 2, 2, 1}, {2, 1, 2, 1}};

struct Pairings {
  int channels, first = 0;  // With `first` = 1, the majorant is left out.
  const Pairing* begin() const { return kPairings + first; }
  const Pairing* end() const { return kPairings + (channels == 3 ? 5 : channels); }
  // A complex result adds twice as many terms, in each of two parts.
  double error_factor() const { return channels == 3 ? 3 : 1; }
};

// Adds entry n of the convolution of a and b to out[at], aligning every term by its own exponent.
// This is slow, but correct for any magnitudes. Returns the error bound: a term is rounded once as
// a product and once in each sum that it passes through, which is at most `depth` times.
inline double add_aligned_sum(const ExtendedSpan& a, const ExtendedSpan& b, Index n,
                              const ExtendedSpan& out, Index at) {
  const Index first = std::max<Index>(0, n - b.size + 1), stop = std::min(n + 1, a.size);
  if (first >= stop) return 0;
  const Index vector_stop = stop - (stop - first) % kLanes;
  const double *a_exponent = a.exponents(), *b_exponent = b.exponents() + n;
  Vec tops = splat(2 * kZeroExponent);
  for (Index i = first; i < vector_stop; i += kLanes) {
    tops = max(tops, load(a_exponent + i) + load_reversed(b_exponent - i));
  }
  double top = largest_lane(tops);
  for (Index i = vector_stop; i < stop; ++i) top = std::max(top, a_exponent[i] + b_exponent[-i]);
  if (is_zero_exponent(top)) return 0;

  // Summing in three levels keeps the bound small for any length.
  constexpr Index kRun = 16 * kLanes, kBlock = 32 * kRun;
  double parts[3] = {};
  for (const Pairing& pair : Pairings{a.channels}) {
    const double *x = a.channel(pair.a), *y = b.channel(pair.b) + n;
    double sum = 0;
    for (Index i = vector_stop; i < stop; ++i) {
      sum += x[i] * y[-i] * power_of_two(a_exponent[i] + b_exponent[-i] - top);
    }
    for (Index i = first; i < vector_stop;) {
      Vec block{};
      for (const Index block_stop = std::min(vector_stop, i + kBlock); i < block_stop;) {
        Vec run{};
        for (const Index run_stop = std::min(block_stop, i + kRun); i < run_stop; i += kLanes) {
          const Vec scale =
              power_of_two(load(a_exponent + i) + load_reversed(b_exponent - i) - top);
          run += load(x + i) * load_reversed(y - i) * scale;
        }
        block += run;
      }
      sum += sum_lanes(block);
    }
    parts[pair.out] += pair.sign * sum;
  }
  out.add(at, parts, top);
  const Index count = stop - first;
  const Index depth = std::min<Index>(count / kLanes, 16) + std::min<Index>(count / kRun, 32) +
                      count / kBlock + kLanes + 3;
  return kUnitRoundoff * double(std::min(count + 1, depth)) * Pairings{a.channels}.error_factor();
}

}  // namespace bellpoly
