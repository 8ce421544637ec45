// A tilted range is a stretch of a product's entries that share one tilt. RangeBuilder finds its
// tilt, the terms that matter to it, and the cheapest method. All this is only a forecast, since
// every entry is checked afterwards against its own error bound.
#pragma once

#include <optional>

#include "float/direct.hpp"
#include "float/envelope.hpp"
#include "float/limbs.hpp"
#include "float/tilt.hpp"
#include "transforms/fft.hpp"

namespace bellpoly {

// A strip holds the terms a[i] b[n - i] with first <= i < stop, for all n of the range.
struct Strip {
  Index first, stop;
  double a_peak, b_peak;  // These integers bound log2 of the tilted factors from above.
};

struct TiltedRange {
  enum Method { kZero, kDirect, kTransform, kAligned };

  Index low, high;  // The range holds the entries low <= n < high.
  bool is_retry;    // An earlier forecast was wrong, so far smaller terms are kept.
  Method method = kAligned;
  double slope = 0;
  double scale = 0;    // This integer bounds log2 of the tilted terms.
  double skipped = 0;  // This bounds the sum of the skipped terms, in units of 2^scale.
  Index transform_size = 0;
  Limbs limbs{};
  std::vector<Strip> strips{};
  Index terms = 0;  // Each entry sums this many terms.
  double cost = 0;  // This is in nanoseconds.

  Index width() const { return high - low; }
  double relative_noise() const { return Fft::relative_noise(transform_size, length(strips)); }

  // Bounds the sum of the strips' products of norms, for factors whose entries are at most 1.
  double largest_norms() const {
    double total = 1;
    for (const Strip& strip : strips) {
      const Index count = strip.stop - strip.first;
      total += std::sqrt(double(count) * double(count + width()));
    }
    return total;
  }
};

// Entry low + offset of a product is about 2^height.
struct Sample {
  double offset, height;
};

// If an algorithm is forced, the ranges of the first attempt are built for this method.
enum class ForcedMethod { kNone, kDirect, kTransform, kLimbs };

// The tilt is slope * (i - low) for a[i] and slope * j for b[j], so slope * (n - low) for entry n.
class RangeBuilder {
 public:
  RangeBuilder(const ExtendedSpan& a, const ExtendedSpan& b, bool square, double tolerance,
               bool is_double_double, ForcedMethod forced)
      : forced_(forced),
        square_(square),
        is_double_double_(is_double_double),
        channels_(a.channels),
        tolerance_(tolerance),
        a_(a, cell_log(a, b)) {
    if (!square) own_b_.emplace(b, cell_log(a, b));
  }

  // A square uses its symmetry. It takes only the b[j] from this index on, and counts the a[i]
  // before it twice.
  Index fold(Index low) const { return square_ ? low / 2 : 0; }

  // Appends ranges that cover low <= n < high. Returns false as soon as their costs exceed the
  // budget.
  bool cover(Index low, Index high, bool is_retry, double& budget, std::vector<TiltedRange>& ranges,
             Control& control) const {
    TiltedRange range{low, high, is_retry};
    if (choose(range)) {
      budget -= range.cost;
      ranges.push_back(std::move(range));
      return budget >= 0;
    }
    control.poll();
    const Index middle = split_point(low, high);
    return cover(low, middle, is_retry, budget, ranges, control) &&
           cover(middle, high, is_retry, budget, ranges, control);
  }

  // Returns a single FFT range with as many limbs as the samples need. Unless `at_any_cost` is set,
  // it must be cheaper than direct sums.
  std::optional<TiltedRange> in_limbs(Index low, Index high, const std::vector<Sample>& samples,
                                      int fewest, bool at_any_cost) const {
    TiltedRange range{low, high, true, TiltedRange::kTransform};
    const double lowest = tilt_to_samples(range, samples);
    if (is_too_steep(range)) return {};
    const double cut = cut_below(range, lowest);
    const std::vector<Strip> runs = find_runs(range, cut);
    const Index size = range.transform_size = count_terms(range, runs);
    adopt(range, cut_into_strips(runs, size - range.width() + 1, true), cut);
    const double wanted = tolerance_ * std::exp2(lowest - kSampleMargin - range.scale);
    const Index room = std::max(kLimbRoom, 2 * b().size()) / (size * channels_);
    for (int count = fewest; count <= Limbs::kMost && count < room; ++count) {
      range.limbs = Limbs(count, range.largest_norms(), range.relative_noise(), channels_);
      if (range.limbs.bits < 4 || range.limbs.noise > wanted) continue;
      range.cost = transform_cost(range.strips.size(), size) * (count + 1) * (1 + 0.1 * count);
      if (range.cost > direct_cost(range) && !at_any_cost) break;
      return range;
    }
    return {};
  }

  static Index split_point(Index low, Index high) {
    return low + power_of_two_at_least(high - low) / 2;
  }

  static constexpr Index kNarrowest = direct::kOutputs;

 private:
  static constexpr double kNegligibleBits = 62, kNegligibleBitsOnRetry = 400;
  // A direct sum works for entries that lie at most this many bits below the scale.
  static constexpr double kDirectDepth = 350;
  static constexpr Index kDirectStrip = 1024, kWidestDirect = 2048;
  static constexpr size_t kMostUnbridged = 4;
  static constexpr double kSampleMargin = 8;  // An entry may lie this many bits below all samples.
  // All limbs of one factor may take this many doubles.
  static constexpr Index kLimbRoom = 1 << 22;

  static int cell_log(const ExtendedSpan& a, const ExtendedSpan& b) {
    return std::max(4, floor_log2(std::max(a.size, b.size)) / 2);
  }
  const Envelope& b() const { return square_ ? a_ : *own_b_; }

  bool is_forced(const TiltedRange& range, ForcedMethod method) const {
    return forced_ == method && !range.is_retry;
  }

  double b_peak(const TiltedRange& range, Index first, Index last) const {
    return b().peak(std::max(range.low - last, fold(range.low)), range.high - 1 - first,
                    range.slope, 0);
  }

  // Returns whether the tilt is so steep that it could not be applied exactly.
  bool is_too_steep(const TiltedRange& range) const {
    return std::fabs(range.slope) * double(a_.size() + b().size()) > 0x1p48;
  }

  double cut_below(const TiltedRange& range, double lowest) const {
    const double negligible =
        range.is_retry ? kNegligibleBitsOnRetry : kNegligibleBits + 50 * is_double_double_;
    return lowest - negligible - std::log2(double(a_.size()));
  }

  static double direct_cost(const TiltedRange& range) {
    return tuning::kDirectTerm * double(range.width()) * double(range.terms);
  }

  static double transform_cost(size_t strips, Index size) {
    return tuning::kTransformPoint * (2.5 * double(strips) + 1) * double(size) * floor_log2(size);
  }

  // Covers the runs with strips of at most `longest` terms. With `bridge`, a strip spans gaps.
  static std::vector<Strip> cut_into_strips(const std::vector<Strip>& runs, Index longest,
                                            bool bridge) {
    std::vector<Strip> strips;
    for (const Strip& run : runs) {
      Index first = run.first;
      if (bridge && !strips.empty() && first < strips.back().first + longest) {
        first = strips.back().stop = std::min(run.stop, strips.back().first + longest);
      }
      for (; first < run.stop; first += longest) {
        strips.push_back({first, std::min(run.stop, first + longest), 0, 0});
      }
    }
    return strips;
  }

  // Sets range.terms, and returns the smallest size of FFT that suits the runs.
  static Index count_terms(TiltedRange& range, const std::vector<Strip>& runs) {
    for (const Strip& run : runs) range.terms += round_up(run.stop - run.first, direct::kRun);
    const Index longest = runs.empty() ? 1 : runs.back().stop - runs.front().first;
    const Index span = range.width() + std::min(range.width(), longest) - 1;
    return std::max(Fft::kSmallest, power_of_two_at_least(span));
  }

  // Sets the slope that brings the lowest sample nearest to the factors' peaks, and returns
  // its tilted height. That distance is convex in the slope.
  double tilt_to_samples(TiltedRange& range, const std::vector<Sample>& samples) const {
    auto lowest = [&] {
      double least = HUGE_VAL;
      for (const Sample& s : samples) least = std::min(least, s.height + range.slope * s.offset);
      return least;
    };
    auto depth = [&](double slope) {
      range.slope = slope;
      const Index first = std::max<Index>(0, range.low - b().size() + 1);
      const Index last = std::min(a_.size() - 1, range.high - 1 - fold(range.low));
      return a_.peak(first, last, slope, range.low) + b_peak(range, first, last) - lowest();
    };
    const auto [left, right] =
        std::minmax_element(samples.begin(), samples.end(),
                            [](const Sample& x, const Sample& y) { return x.offset < y.offset; });
    const double span = std::max(right->offset - left->offset, 1.0);
    double below = (left->height - right->height - kDirectDepth) / span;
    double above = (left->height - right->height + kDirectDepth) / span;
    for (int step = 0; step < 20; ++step) {
      const double third = (above - below) / 3;
      if (depth(below + third) < depth(above - third))
        above -= third;
      else
        below += third;
    }
    range.slope = Tilt::rounded((below + above) / 2);
    return lowest();
  }

  // Chooses the tilt and the method. Returns false if the range should be halved instead.
  bool choose(TiltedRange& range) const {
    const Index width = range.width();
    const bool narrowest = width <= kNarrowest;
    range.cost = tuning::kAlignedTerm * double(width) * double(std::min(a_.size(), range.high));
    const double left = largest_term(a_, b(), range.low);
    const double right = largest_term(a_, b(), range.high - 1);
    if (is_zero_exponent(left) || is_zero_exponent(right)) {
      if (!find_runs(range, kZeroExponent / 2).empty()) return narrowest;
      range.method = TiltedRange::kZero, range.cost = 0;
      return true;
    }
    range.slope = Tilt::rounded((left - right) / double(std::max<Index>(width - 1, 1)));
    if (is_too_steep(range)) return narrowest;
    const double middle =
        largest_term(a_, b(), range.low + width / 2) + range.slope * double(width / 2);
    const double lowest = is_zero_exponent(middle) ? left : std::min(left, middle);
    const double allowed = std::log2(tolerance_ / (kUnitRoundoff * Fft::noise(2 * width))) - 1;
    const double bend = is_zero_exponent(middle) ? 0 : std::fabs(middle - left);
    const bool direct_only =
        bend > allowed || is_forced(range, ForcedMethod::kDirect) ||
        (width < tuning::kDirectRange && !is_forced(range, ForcedMethod::kTransform));
    if (direct_only && width > kWidestDirect) return false;

    const double cut = cut_below(range, lowest);
    const std::vector<Strip> runs = find_runs(range, cut);
    const Index least = count_terms(range, runs);
    if (!direct_only && choose_transform(range, runs, least, cut, lowest + allowed + 1))
      return true;
    // A narrower range has fewer terms that matter, or may suit a transform.
    if (width > kWidestDirect || (width > tuning::kDirectRange && range.terms > 2 * direct::kRun)) {
      return false;
    }
    adopt(range, cut_into_strips(runs, kDirectStrip, false), cut);
    if (range.scale - lowest > kDirectDepth) return narrowest;
    range.method = TiltedRange::kDirect, range.cost = direct_cost(range);
    return true;
  }

  // Looks for the cheapest FFT whose scale, and so its noise, is low enough. Longer strips are
  // cheaper, but may pair the peak of a with a peak of b that it never meets.
  bool choose_transform(TiltedRange& range, const std::vector<Strip>& runs, Index least, double cut,
                        double highest_scale) const {
    double cheapest = is_forced(range, ForcedMethod::kTransform) ? HUGE_VAL : direct_cost(range);
    TiltedRange trial = range;
    trial.method = TiltedRange::kTransform;
    for (const auto& [size, bridge] : {std::pair{least, true}, {2 * least, true}, {least, false}}) {
      const std::vector<Strip> strips = cut_into_strips(runs, size - range.width() + 1, bridge);
      trial.transform_size = size, trial.cost = transform_cost(strips.size(), size);
      if (trial.cost >= cheapest || (!bridge && runs.size() > kMostUnbridged)) continue;
      adopt(trial, strips, cut);
      if (trial.scale <= highest_scale) range = trial, cheapest = trial.cost;
    }
    return range.method == TiltedRange::kTransform;
  }

  // Returns the stretches of a that take part in a tilted term above 2^cut.
  std::vector<Strip> find_runs(const TiltedRange& range, double cut) const {
    std::vector<Strip> runs;
    const Index last = range.high - 1 - fold(range.low);
    const double b_top = b_peak(range, 0, a_.size() - 1);
    a_.each_cell(range.low - b().size() + 1, last, [&](const auto& cell, Index first, Index end) {
      const double own = cell.peak(first, end, range.slope, range.low);
      if (own + b_top <= cut) return;
      // The ends of b's stretch settle most cells without a scan of it.
      auto b_at = [&](Index j) { return b().at(j) + range.slope * double(j); };
      const double sample = std::max(b_at(std::max(range.low - end, fold(range.low))),
                                     b_at(std::min(range.high - 1 - first, b().size() - 1)));
      if (own + sample <= cut && own + b_peak(range, first, end) <= cut) return;
      if (runs.empty() || first - runs.back().stop >= direct::kRun)
        runs.push_back({first, 0, 0, 0});
      runs.back().stop = end + 1;
    });
    return runs;
  }

  // Gives the range these strips, and sets their peaks, its scale and its bound on the skipped
  // terms.
  void adopt(TiltedRange& range, const std::vector<Strip>& strips, double cut) const {
    range.strips.clear();
    range.scale = std::ceil(cut);
    for (Strip strip : strips) {
      strip.a_peak = std::ceil(a_.peak(strip.first, strip.stop - 1, range.slope, range.low));
      strip.b_peak = std::ceil(b_peak(range, strip.first, strip.stop - 1));
      if (is_zero_exponent(strip.a_peak + strip.b_peak)) continue;
      range.strips.push_back(strip);
      range.scale = std::max(range.scale, strip.a_peak + strip.b_peak);
    }
    // One factor of 2 is for the symmetry of a square, and one for rounding in the envelopes. The
    // floor covers the entries that a tilt flushes to zero, and all underflow.
    range.skipped =
        4 * double(a_.size()) * std::exp2(std::max(cut - range.scale, Tilt::kFloor + 4));
  }

  ForcedMethod forced_;
  bool square_, is_double_double_;
  int channels_;
  double tolerance_;
  Envelope a_;
  std::optional<Envelope> own_b_;
};

}  // namespace bellpoly
