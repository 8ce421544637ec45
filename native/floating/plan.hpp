// How to compute one range of a product's entries: the tilt, the terms that matter, the method.
// A plan is only a forecast. Every entry is checked afterwards against its own error bound.
#pragma once

#include <optional>

#include "floating/direct.hpp"
#include "floating/envelope.hpp"
#include "floating/fft.hpp"
#include "floating/tilt.hpp"

namespace bellpoly {

// The terms a[i] b[n - i] with first <= i < stop, for all n of the range.
struct Strip {
  Index first, stop;
  double a_peak, b_peak;  // whole upper bounds on log2 of the tilted factors
};

struct Plan {
  enum Method { kZero, kDirect, kTransform, kAligned };

  Index low, high;  // the entries low <= n < high
  Method method = kAligned;
  double slope = 0;
  double scale = 0;    // whole; log2 of a bound on the tilted terms
  double skipped = 0;  // a bound on all terms left out, in units of 2^scale
  Index transform_size = 0;
  std::vector<Strip> strips{};

  Index width() const { return high - low; }
};

// The tilt is slope * (i - low) for a[i] and slope * j for b[j], so slope * (n - low) for entry n.
class Planner {
 public:
  Planner(const Wide& a, const Wide& b, bool square, double tolerance)
      : square_(square), tolerance_(tolerance), a_(a, cell_log(a, b)) {
    if (!square) own_b_.emplace(b, cell_log(a, b));
  }

  // A square takes only the b[j] from here on, and counts the a[i] before here twice.
  Index fold(Index low) const { return square_ ? low / 2 : 0; }

  // Appends plans that cover low <= n < high.
  void cover(Index low, Index high, std::vector<Plan>& plans, Control& control) const {
    Plan plan{low, high};
    if (choose(plan)) return plans.push_back(std::move(plan));
    control.poll();
    const Index middle = split_point(low, high);
    cover(low, middle, plans, control);
    cover(middle, high, plans, control);
  }

  static Index split_point(Index low, Index high) {
    return low + power_of_two_at_least(high - low) / 2;
  }

  static constexpr Index kNarrowest = direct::kOutputs;

 private:
  static constexpr double kNegligibleBits = 62;
  static constexpr double kDirectDepth = 350;  // how far below the scale a direct sum still works
  static constexpr Index kDirectStrip = 1024, kWidestDirect = 2048;

  static int cell_log(const Wide& a, const Wide& b) {
    return std::max(4, floor_log2(std::max(a.size, b.size)) / 2);
  }
  const Envelope& b() const { return square_ ? a_ : *own_b_; }

  double b_peak(const Plan& plan, Index first, Index last) const {
    return b().peak(std::max(plan.low - last, fold(plan.low)), plan.high - 1 - first, plan.slope,
                    0);
  }

  bool choose(Plan& plan) const {
    const Index width = plan.width();
    const bool narrowest = width <= kNarrowest;
    const double left = largest_term(a_, b(), plan.low);
    const double right = largest_term(a_, b(), plan.high - 1);
    if (is_zero_exponent(left) || is_zero_exponent(right)) {
      if (!find_runs(plan, kZeroExponent / 2).empty()) return narrowest;
      plan.method = Plan::kZero;
      return true;
    }
    plan.slope = Tilt::rounded((left - right) / double(std::max<Index>(width - 1, 1)));
    // So steep a tilt could not be applied exactly.
    if (std::fabs(plan.slope) * double(a_.size() + b().size()) > 0x1p48) return narrowest;
    const double middle =
        largest_term(a_, b(), plan.low + width / 2) + plan.slope * double(width / 2);
    const double lowest = is_zero_exponent(middle) ? left : std::min(left, middle);
    const double allowed = std::log2(tolerance_ / (kUnit * Fft::noise(2 * width))) - 1;
    const double bend = is_zero_exponent(middle) ? 0 : std::fabs(middle - left);
    const bool direct_only = bend > allowed || width < tuning::kDirectRange;
    if (direct_only && width > kWidestDirect) return false;

    const double cut = lowest - kNegligibleBits - std::log2(double(a_.size()));
    const std::vector<Strip> runs = find_runs(plan, cut);
    Index terms = 0, longest = 1;
    for (const Strip& run : runs) {
      terms += round_up(run.stop - run.first, direct::kRun);
      longest = std::max(longest, run.stop - run.first);
    }
    auto transform_cost = [&](Index size) {
      const double strips = std::ceil(double(terms) / double(size - width + 1));
      return tuning::kTransformPoint * (2.5 * strips + 1) * double(size) * floor_log2(size);
    };
    // A transform of twice the size takes strips three times as long, if their noise allows.
    const Index least =
        std::max(Fft::kSmallest, power_of_two_at_least(width + std::min(width, longest) - 1));
    for (Index size : {2 * least, least}) {
      const double direct_cost = tuning::kDirectTerm * double(width) * double(terms);
      if (direct_only || transform_cost(size) > std::min(direct_cost, transform_cost(least)))
        continue;
      cut_into_strips(plan, runs, size - width + 1, cut);
      plan.method = Plan::kTransform;
      plan.transform_size = size;
      if (plan.scale - lowest <= allowed + 1) return true;
    }
    // A narrower range has fewer terms that matter, or may suit a transform.
    if (width > kWidestDirect || (width > tuning::kDirectRange && terms > 2 * direct::kRun)) {
      return false;
    }
    cut_into_strips(plan, runs, kDirectStrip, cut);
    plan.method = plan.scale - lowest <= kDirectDepth ? Plan::kDirect : Plan::kAligned;
    return plan.method == Plan::kDirect || narrowest;
  }

  // The stretches of a that have a tilted term above 2^cut.
  std::vector<Strip> find_runs(const Plan& plan, double cut) const {
    std::vector<Strip> runs;
    const Index last = plan.high - 1 - fold(plan.low);
    const double b_top = b_peak(plan, 0, a_.size() - 1);
    a_.each_cell(plan.low - b().size() + 1, last, [&](const auto& cell, Index first, Index end) {
      const Index highest = cell.slope + plan.slope > 0 ? end : first;
      const double own = cell.at(highest) + plan.slope * double(highest - plan.low);
      if (own + b_top <= cut) return;
      // The ends of b's stretch settle most cells without a scan of it.
      auto b_at = [&](Index j) { return b().at(j) + plan.slope * double(j); };
      const double sample = std::max(b_at(std::max(plan.low - end, fold(plan.low))),
                                     b_at(std::min(plan.high - 1 - first, b().size() - 1)));
      if (own + sample <= cut && own + b_peak(plan, first, end) <= cut) return;
      if (runs.empty() || first - runs.back().stop >= direct::kRun)
        runs.push_back({first, 0, 0, 0});
      runs.back().stop = end + 1;
    });
    return runs;
  }

  void cut_into_strips(Plan& plan, const std::vector<Strip>& runs, Index longest,
                       double cut) const {
    plan.strips.clear();
    plan.scale = std::ceil(cut);
    for (const Strip& run : runs) {
      for (Index first = run.first; first < run.stop; first += longest) {
        const Index stop = std::min(run.stop, first + longest);
        const Strip strip{first, stop, std::ceil(a_.peak(first, stop - 1, plan.slope, plan.low)),
                          std::ceil(b_peak(plan, first, stop - 1))};
        if (is_zero_exponent(strip.a_peak + strip.b_peak)) continue;
        plan.strips.push_back(strip);
        plan.scale = std::max(plan.scale, strip.a_peak + strip.b_peak);
      }
    }
    // Twice for the fold of a square, twice again for rounding in the envelopes.
    plan.skipped = 4 * double(a_.size()) * std::exp2(std::max(cut - plan.scale, Tilt::kFloor + 4));
  }

  bool square_;
  double tolerance_;
  Envelope a_;
  std::optional<Envelope> own_b_;
};

}  // namespace bellpoly
