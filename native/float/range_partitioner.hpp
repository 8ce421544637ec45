// RangePartitioner cuts a product into ranges. It chooses between many tilted ranges, which suit
// smooth sequences, and few ranges in limbs, which suit irregular ones.
#pragma once

#include "float/tilted_range.hpp"

namespace bellpoly {

// In every member function, done[n - low] tells whether entry n is already known.
class RangePartitioner {
 public:
  // `forced` names the range algorithm that is forced, and is usually empty.
  RangePartitioner(const ExtendedSpan& a, const ExtendedSpan& b, double tolerance,
                   bool is_double_double, std::string_view forced)
      : a_(a),
        b_(b),
        forced_(method_of(forced, is_double_double)),
        builder_(a, b, a.data == b.data && a.size == b.size, tolerance, is_double_double, forced_) {
  }

  Index fold(Index low) const { return builder_.fold(low); }

  // Appends ranges that cover low <= n < high.
  void cover(Index low, Index high, const uint8_t* done, bool is_retry,
             std::vector<TiltedRange>& ranges, Control& control) const {
    auto tilted = [&](double budget) {
      const size_t before = ranges.size();
      if (builder_.cover(low, high, is_retry, budget, ranges, control)) return true;
      ranges.erase(ranges.begin() + Index(before), ranges.end());
      return false;
    };
    if (!is_retry && forced_ == ForcedMethod::kLimbs) {
      if (auto range = in_limbs(low, high, done, 1, true))
        return ranges.push_back(std::move(*range));
    }
    const bool is_unlimited =
        high - low < kNarrowestInLimbs || (!is_retry && forced_ != ForcedMethod::kNone);
    const double usual = tuning::kUsualWork + tuning::kUsualEntry * double(high - low + a_.size);
    if (tilted(is_unlimited ? HUGE_VAL : usual)) return;
    if (auto range = in_limbs(low, high, done, 1)) {
      if (range->cost <= usual || !tilted(range->cost)) ranges.push_back(std::move(*range));
      return;
    }
    const Index middle = RangeBuilder::split_point(low, high);
    cover(low, middle, done, is_retry, ranges, control);
    cover(middle, high, done + (middle - low), is_retry, ranges, control);
  }

  // Returns an upper estimate of the nanoseconds that so many entries take term by term.
  double one_by_one_cost(Index entries) const {
    return tuning::kAlignedTerm * double(entries) * double(a_.size);
  }

  // Returns a range with at least `fewest` limbs, fitted to a few sample entries. Unless
  // `at_any_cost` is set, it must be cheaper than direct sums.
  std::optional<TiltedRange> in_limbs(Index low, Index high, const uint8_t* done, int fewest,
                                      bool at_any_cost = false) const {
    if (high - low < kNarrowestInLimbs && !at_any_cost) return {};
    std::vector<Sample> samples;
    for (int s = 0; s < kSamples; ++s) {
      // The golden ratio keeps the samples out of step with any period of the sequence.
      const double share = s == 1 ? 1 : std::fmod(0.6180339887498949 * s, 1);
      Index i = Index(share * double(high - 1 - low));
      i = std::find(done + i, done + (high - low), 0) - done;
      if (i == high - low) {
        while (i > 0 && done[--i]) continue;
      }
      double rows[2] = {kZeroExponent, 0};
      add_aligned_sum(a_.majorant(), b_.majorant(), low + i, ExtendedSpan{rows, 1, 1, 1}, 0);
      if (rows[1] != 0) samples.push_back({double(i), rows[0]});
    }
    if (samples.empty()) return {};
    return builder_.in_limbs(low, high, samples, fewest, at_any_cost);
  }

  static constexpr Index kNarrowestInLimbs = 1024;
  static constexpr int kSamples = 16;

 private:
  // A double-double range adds its limbs to an ordinary FFT range later.
  static ForcedMethod method_of(std::string_view algorithm, bool is_double_double) {
    if (algorithm == "direct") return ForcedMethod::kDirect;
    if (algorithm == "fft" || algorithm == "split_fft") return ForcedMethod::kTransform;
    if (algorithm != "limbs") return ForcedMethod::kNone;
    return is_double_double ? ForcedMethod::kTransform : ForcedMethod::kLimbs;
  }

  ExtendedSpan a_, b_;
  ForcedMethod forced_;
  RangeBuilder builder_;
};

}  // namespace bellpoly
