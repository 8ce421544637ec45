// Chooses between many tilted ranges, which suit smooth sequences, and few ranges in limbs.
#pragma once

#include "float/range_planner.hpp"

namespace bellpoly {

// In every method, done[n - low] tells whether entry n is already known.
class Strategy {
 public:
  Strategy(const Wide& a, const Wide& b, double tolerance, bool is_fine = false)
      : a_(a), b_(b), planner_(a, b, a.data == b.data && a.size == b.size, tolerance, is_fine) {}

  Index fold(Index low) const { return planner_.fold(low); }

  // Appends plans that cover low <= n < high.
  void cover(Index low, Index high, const uint8_t* done, bool is_retry, std::vector<Plan>& plans,
             Control& control) const {
    auto tilted = [&](double budget) {
      const size_t before = plans.size();
      if (planner_.cover(low, high, is_retry, budget, plans, control)) return true;
      plans.erase(plans.begin() + Index(before), plans.end());
      return false;
    };
    const double usual = tuning::kUsualWork + tuning::kUsualEntry * double(high - low + a_.size);
    if (tilted(high - low < kNarrowestInLimbs ? HUGE_VAL : usual)) return;
    if (auto plan = in_limbs(low, high, done, 1)) {
      if (plan->cost <= usual || !tilted(plan->cost)) plans.push_back(std::move(*plan));
      return;
    }
    const Index middle = Planner::split_point(low, high);
    cover(low, middle, done, is_retry, plans, control);
    cover(middle, high, done + (middle - low), is_retry, plans, control);
  }

  // What computing this many entries one by one costs at most, in nanoseconds.
  double one_by_one_cost(Index entries) const {
    return tuning::kAlignedTerm * double(entries) * double(a_.size);
  }

  // A plan with at least `fewest` limbs, fitted to a few entries, if that beats direct sums.
  std::optional<Plan> in_limbs(Index low, Index high, const uint8_t* done, int fewest) const {
    if (high - low < kNarrowestInLimbs) return {};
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
      add_aligned_sum(a_.majorant(), b_.majorant(), low + i, Wide{rows, 1, 1, 1}, 0);
      if (rows[1] != 0) samples.push_back({double(i), rows[0]});
    }
    if (samples.empty()) return {};
    return planner_.in_limbs(low, high, samples, fewest);
  }

  static constexpr Index kNarrowestInLimbs = 1024;
  static constexpr int kSamples = 16;

 private:
  Wide a_, b_;
  Planner planner_;
};

}  // namespace bellpoly
