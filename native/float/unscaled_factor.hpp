// A sequence of real or complex doubles, and what one pass over it shows.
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
  bool in_range = true;  // finite, and such that no product of two overflows or loses bits
  bool has_both_signs;
  double sum = 0, largest = 0;  // of the magnitudes of all parts

  // `step` doubles apart; an imaginary part follows its real part.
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

  // `count` entries from `first` on, with zeros outside the sequence.
  void copy(int p, Index first, Index count, double* out) const {
    const Index begin = std::clamp<Index>(-first, 0, count);
    const Index end = std::clamp<Index>(size - first, begin, count);
    std::fill(out, out + begin, 0.0);
    if (begin < end) std::copy(part(p) + (first + begin), part(p) + (first + end), out + begin);
    std::fill(out + end, out + count, 0.0);
  }

  // A power of two that divides every entry; 0 if none within 2^-40 of the largest does.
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
