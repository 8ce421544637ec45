// UnscaledFactor is a sequence of real or complex doubles, together with what one pass over it
// shows.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/multi_double.hpp"

namespace bellpoly {

inline double largest_magnitude(const double* x, Index count) {
  Vec top{};
  for (Index i = 0; i < count; i += kLanes) top = max(top, abs(load_first(x + i, count - i)));
  return largest_lane(top);
}

class UnscaledFactor {
 public:
  const Index size;
  const int parts;
  // This says that every non-zero part lies between 2^-400 and 2^400 in magnitude. No product of
  // two, nor its rounding error, can then overflow or underflow.
  bool in_range = true;
  bool has_both_signs;
  double sum = 0, largest = 0;  // These are taken over the magnitudes of all parts.

  // The entries lie `step` doubles apart, and an imaginary part follows its real part.
  UnscaledFactor(const double* values, Index count, Index step, int parts)
      : size(count), parts(parts), values_(values) {
    if (step != 1) {
      double* copy = scratch_.doubles(parts * size);
      for (int p = 0; p < parts; ++p) {
        for (Index i = 0; i < size; ++i) copy[p * size + i] = values[i * step + p];
      }
      values_ = copy;
    }
    Bits negative{}, positive{}, outside{};
    Vec sums{}, top{};
    for (Index i = 0; i < parts * size; i += kLanes) {
      const Vec x = load_first(values_ + i, parts * size - i), magnitude = abs(x);
      negative |= x < 0, positive |= x > 0;
      outside |= (x != 0) & ~((magnitude > 0x1p-400) & (magnitude < 0x1p400));
      sums += magnitude, top = max(top, magnitude);
    }
    in_range = !any_lane(outside);
    has_both_signs = parts > 1 || (any_lane(negative) && any_lane(positive));
    sum = sum_lanes(sums), largest = largest_lane(top);
  }

  const double* part(int p) const { return values_ + p * size; }

  // Copies `count` entries of part p from `first` on. Positions outside the sequence give zero.
  void copy(int p, Index first, Index count, double* out) const {
    const Index begin = std::clamp<Index>(-first, 0, count);
    const Index end = std::clamp<Index>(size - first, begin, count);
    std::fill(out, out + begin, 0.0);
    if (begin < end) std::copy(part(p) + (first + begin), part(p) + (first + end), out + begin);
    std::fill(out + end, out + count, 0.0);
  }

  // Returns the largest power of two that divides every entry, or 0 if that is below 2^-40 of the
  // largest entry.
  double quantum() const {
    uint64_t bits = 0;
    const double scale = largest == 0 ? 1 : std::ldexp(1, 40 - std::ilogb(largest));
    for (Index i = 0; i < parts * size; ++i) {
      const double scaled = std::fabs(values_[i]) * scale;
      if (double(int64_t(scaled)) != scaled) return 0;
      bits |= uint64_t(scaled);
    }
    return double(bits & (0 - bits)) / scale;
  }

 private:
  const double* values_;
  Scratch scratch_;
};

}  // namespace bellpoly
