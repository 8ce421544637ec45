// Linear recurrences over wide sequences: the exponential and the powers of a series.
#pragma once

#include "floating/far_lags.hpp"
#include "floating/near_lags.hpp"

namespace bellpoly {

// Solves the Recurrence with the lags f and e for g. Returns a bound on the error of any one step.
inline double solve_recurrence(Wide f, Wide e, bool divide, double tolerance, const Wide& g,
                               Control& control) {
  Scratch scratch;
  const Wide s =
      e.size ? Wide{scratch.doubles((1 + g.channels) * g.size), g.size, g.size, g.channels} : g;
  const double one[3] = {1, 1, 0};
  s.clear();
  g.clear();
  g.set(0, one, 0);

  Recurrence recurrence{{f, e}, {g, s}, divide};
  std::vector<FarLags> levels;
  for (int set = 0; set < 2; ++set) {
    Wide& lags = recurrence.lags[set];
    lags.size = std::min(lags.size, g.size);
    while (lags.size > 0 && lags.is_zero(lags.size - 1)) --lags.size;
    Index shortest = 1;
    while (shortest < lags.size && lags.is_zero(shortest)) ++shortest;
    Index span = std::max(NearLags::kBlock, Index(1) << floor_log2(shortest));
    for (; span < lags.size; span *= FarLags::kGrowth) {
      levels.emplace_back(lags, recurrence.sources[set], span, tolerance, control);
    }
  }

  NearLags near(recurrence);
  double error = 0;
  for (Index n = 0; n < g.size; n += NearLags::kBlock) {
    if (n % 1024 == 0) control.poll(), progress = double(n) / double(g.size);
    for (FarLags& level : levels) {
      if (n > 0 && n % level.span() == 0) error = std::max(error, level.advance(n, s));
    }
    error = std::max(error, near.finish(n));
  }
  progress = 0;
  return error + kUnit * double(levels.size() + 3);
}

}  // namespace bellpoly
