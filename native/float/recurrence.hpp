// This file solves long linear recurrences over extended-exponent sequences, which give the
// exponential and the powers of a series. It groups the lags into levels of growing length.
#pragma once

#include "float/far_lags.hpp"
#include "float/near_lags.hpp"

namespace bellpoly {

// This bounds the relative error that the lags from `span` on add in any one step.
struct StepError {
  double span, error;
};

// Solves for g the Recurrence with the lags f and e. `tolerance` is the error allowed in each of
// `steps` steps. A lag of L fits at most g.size / L times into a term, so longer lags may be less
// accurate.
inline std::vector<StepError> solve_recurrence(ExtendedSpan f, ExtendedSpan e, bool divide,
                                               double tolerance, double steps,
                                               const ExtendedSpan& g, Control& control) {
  Scratch scratch;
  const ExtendedSpan s =
      e.size ? ExtendedSpan{scratch.doubles((1 + g.channels) * g.size), g.size, g.size, g.channels}
             : g;
  const double one[3] = {1, 1, 0};
  s.clear();
  g.clear();
  g.set(0, one, 0);

  Recurrence recurrence{{f, e}, {g, s}, divide};
  std::vector<FarLags> levels;
  for (int set = 0; set < 2; ++set) {
    ExtendedSpan& lags = recurrence.lags[set];
    lags.size = std::min(lags.size, g.size);
    while (lags.size > 0 && lags.is_zero(lags.size - 1)) --lags.size;
    Index shortest = 1;
    while (shortest < lags.size && lags.is_zero(shortest)) ++shortest;
    Index span = std::max(NearLags::kBlock, Index(1) << floor_log2(shortest));
    for (; span < lags.size; span *= FarLags::kGrowth) {
      const double spared = std::max(1.0, steps * double(span) / double(g.size));
      levels.emplace_back(lags, recurrence.sources[set], span, tolerance * spared, control);
    }
  }

  NearLags near(recurrence);
  std::vector<StepError> errors{{1, 0}};
  for (const FarLags& level : levels) errors.push_back({double(level.span()), 0});
  // This runs s_n = the sum over j of f_j g_(n-j) + e_j s_(n-j), one block of entries at a time.
  // Each level of far lags adds its share first, and the near lags finish the block.
  for (Index n = 0; n < g.size; n += NearLags::kBlock) {
    if (n % 1024 == 0) control.poll(), progress = double(n) / double(g.size);
    for (size_t i = 0; i < levels.size(); ++i) {
      if (n == 0 || n % levels[i].span()) continue;
      errors[i + 1].error = std::max(errors[i + 1].error, levels[i].advance(n, s));
    }
    errors[0].error = std::max(errors[0].error, near.finish(n));
  }
  progress = 0;
  // The levels' sums are added one by one, and the total is divided by n.
  for (StepError& each : errors) each.error += kUnitRoundoff * double(levels.size() + 3);
  return errors;
}

}  // namespace bellpoly
