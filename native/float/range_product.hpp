// RangeWorker computes the tilted ranges of a product in doubles. It keeps the entries whose error
// bound meets the tolerance, and computes the others again. Its algorithms are listed at the end.
#pragma once

#include "float/range_partitioner.hpp"
#include "float/untilted_product.hpp"
#include "transforms/split_fft.hpp"

namespace bellpoly {

// All ranges of one product share this. Entry n goes to out[n - origin], and done[n - origin] is
// then set.
struct RangeContext {
  ExtendedSpan a, b, out;
  Index origin;
  double tolerance;
  const RangePartitioner& partitioner;
  uint8_t* done;
};

// The relative error allowed in entry n is base * max(1, (start + n) / knee).
struct Tolerance {
  double base, start = 0, knee = HUGE_VAL;

  Tolerance(double base) : base(base) {}
  Tolerance(double base, double start, double knee) : base(base), start(start), knee(knee) {}
  double growth(Index n) const {
    return std::clamp((start + double(n)) / knee, 1.0, std::max(1.0, 1e-7 / base));
  }
};

class RangeWorker {
 public:
  RangeWorker(const RangeContext& context, Control& control)
      : context_(context), control_(control) {}

  // Computes a range with the tolerance times `growth`. Returns the largest error bound among its
  // entries, divided by `growth`.
  double run(const TiltedRange& range, double growth) {
    tolerance_ = context_.tolerance * growth;
    return run(range) / growth;
  }

  // Each algorithm for one range keeps the entries that it can certify, and finish() does the rest.
  struct Attempt;
  static const Chooser<Attempt> kAlgorithms;

 private:
  static constexpr Index kKeptStrips = 1 << 21;  // A survey may keep this many doubles for the FFT.
  static constexpr double kRoughMajorant = 1e-7;  // A majorant may have this relative error.

  // Channel c of the tilted entries starts at values + c * stride.
  struct Sums {
    const double* values;
    Index stride;
    double noise, roundings;  // The error is at most noise + roundings * kUnitRoundoff * entry.
  };

  double run(const TiltedRange& range);

  bool is_done(Index n) const { return context_.done[n - context_.origin]; }

  // Tilts the two factors of a strip into a_size and b_size places of each channel. Entry n of the
  // range then pairs a[i] with b[n + count - 1 - i].
  void load_strip(const TiltedRange& range, const Tilt& tilt, const Strip& strip, Index count,
                  Index a_size, Index b_size, Index stride, double* a, double* b,
                  int channels) const {
    const Index fold = context_.partitioner.fold(range.low),
                b_first = range.low - (strip.first + count - 1);
    const Index b_low = std::max({fold, range.low - (strip.stop - 1), Index(0)});
    const ExtendedSpan a_part = context_.a.slice(strip.first, strip.stop);
    const ExtendedSpan b_part =
        context_.b.slice(b_low, std::min(context_.b.size, range.high - strip.first));
    for (int c = 0; c < channels; ++c, a += stride, b += stride) {
      tilt.apply(a_part, c, 0, a_size, strip.first - range.low, range.scale - strip.b_peak, a);
      tilt.apply(b_part, c, b_first - b_low, b_size, b_first, strip.b_peak, b);
      for (Index i = 0; i < std::min(fold, strip.stop) - strip.first; ++i) a[i] *= 2;
    }
  }

  Sums sum_directly(const TiltedRange& range, const Tilt& tilt) {
    const int channels = context_.a.channels;
    const Index width = round_up(range.width(), direct::kOutputs);
    Index longest = 0;
    for (const Strip& strip : range.strips) longest = std::max(longest, strip.stop - strip.first);
    const Index stride = width + round_up(longest, direct::kRun);
    double* sums = scratch_.doubles(4 * channels * stride);
    double *part = sums + channels * stride, *a = part + channels * stride,
           *b = a + channels * stride;
    std::fill_n(sums, channels * stride, 0.0);
    for (const Strip& strip : range.strips) {
      const Index count = round_up(strip.stop - strip.first, direct::kRun);
      load_strip(range, tilt, strip, count, count, count + width - 1, stride, a, b, channels);
      for (int c = 0; c < channels; ++c) std::fill_n(part + c * stride, width, 0.0);
      for (const Pairing& pair : Pairings{channels}) {
        direct::multiply_add(a + pair.a * stride, count, b + pair.b * stride + count - 1, width,
                             pair.sign, part + pair.out * stride);
      }
      for (int c = 0; c < channels; ++c) {
        for (Index n = c * stride; n < c * stride + width; ++n) sums[n] += part[n];
      }
    }
    const Index roundings =
        std::min(longest, direct::kRun) + longest / direct::kRun + length(range.strips);
    return {sums, stride, 0, double(roundings)};
  }

  // A survey tilts the majorants of a range's strips, to predict the noise of an FFT.
  struct Survey {
    std::vector<std::pair<double, double>> norms;  // These are the norms of each strip's factors.
    double total = 0;  // This is the sum of the products of those norms.
    double least = 0;  // This is the smaller of two sample entries near the ends of the range.
    double* strips =
        nullptr;     // Strip s starts at strips + s * step, and its b one footprint later.
    Index step = 0;  // This is zero if the strips were not kept.
  };

  Survey survey(const TiltedRange& range, const Tilt& tilt) {
    const Index size = range.transform_size, count = size - range.width() + 1;
    // The samples keep away from the ends, which are cheap to compute again.
    const Index margin = range.is_retry ? 0 : range.width() / 16;
    const Index both = 2 * Fft::footprint(size), strip_count = length(range.strips);
    const bool keeps_strips =
        context_.a.channels == 1 && (strip_count <= 2 || strip_count * size <= kKeptStrips);
    Survey found;
    found.step = keeps_strips ? both : 0;
    double* strips = found.strips = surveyed_.doubles(std::max(both, found.step * strip_count));
    Vec first{}, last{};
    for (const Strip& strip : range.strips) {
      double *a = strips, *b = a + Fft::footprint(size);
      load_strip(range, tilt, strip, count, size, size, 0, a, b, 1);
      const Index used = strip.stop - strip.first;
      found.norms.emplace_back(norm(a, round_up(used, 2 * kLanes)), norm(b, size));
      found.total += found.norms.back().first * found.norms.back().second;
      for (Index i = 0; i + kLanes <= used; i += kLanes) {
        first = fma(load(a + i), load_reversed(b + count - 1 + margin - i), first);
        last = fma(load(a + i), load_reversed(b + size - 1 - margin - i), last);
      }
      strips += found.step;
    }
    found.least = std::min(sum_lanes(first), sum_lanes(last));
    return found;
  }

  static double fft_noise(const TiltedRange& range) {
    return range.relative_noise() + 3 * kUnitRoundoff;
  }

  // Returns whether an ordinary FFT is likely to meet the tolerance in most of the range.
  bool is_fft_enough(const TiltedRange& range, const Survey& seen) const {
    const double factor = Pairings{context_.a.channels}.error_factor();
    return 1.1 * factor * fft_noise(range) * seen.total <= tolerance_ * seen.least;
  }

  // Sums the strips' products by FFT, or by split FFT (transforms/split_fft.hpp) if `splits`. The
  // majorant of a signed sequence is never split, since it need only be roughly right.
  Sums transform(const TiltedRange& range, const Tilt& tilt, const Survey& seen, bool splits) {
    const int channels = context_.a.channels;
    const Index size = range.transform_size, footprint = Fft::footprint(size);
    const Index count = size - range.width() + 1;
    const Fft fft(size, control_);
    const double factor = Pairings{channels}.error_factor(), noise = fft_noise(range);
    const double room = splits ? room_for(seen.total, factor * noise) : 0;
    const Index stride = (1 + splits) * footprint;
    const bool reuses = seen.step > 0 && !splits;
    double *sums = scratch_.doubles((reuses ? 1 : 3) * channels * stride),
           *spare = sums + channels * stride;
    auto is_split = [&](int channel) { return room > 0 && (channel > 0 || channels == 1); };
    for (int c = 0; c < channels; ++c)
      std::fill_n(sums + c * stride, footprint * (1 + is_split(c)), 0.0);
    SplitNorms split_norms;
    for (size_t s = 0; s < range.strips.size(); ++s) {
      control_.poll();
      const auto [a_norm, b_norm] = seen.norms[s];
      if (a_norm == 0 || b_norm == 0) continue;
      double *a = spare, *b = spare + channels * stride;
      if (reuses) {
        a = seen.strips + Index(s) * seen.step, b = a + footprint;
      } else {
        load_strip(range, tilt, range.strips[s], count, size, size, stride, a, b, channels);
      }
      const double share = room > 0 ? share_of(room, a_norm, b_norm) : 0;
      SplitNorms left, right;
      for (int c = 0; c < channels; ++c) {
        if (!is_split(c)) {
          fft.forward(a + c * stride), fft.forward(b + c * stride);
          continue;
        }
        left.include(split_and_transform(a + c * stride, size, share, fft));
        right.include(split_and_transform(b + c * stride, size, room / share, fft));
      }
      split_norms.add_product(left, right);
      for (const Pairing& pair : Pairings{channels}) {
        (fft.*(is_split(pair.out) ? &Fft::multiply_add_split : &Fft::multiply_add))(
            a + pair.a * stride, b + pair.b * stride, pair.sign, sums + pair.out * stride);
      }
    }
    for (int c = 0; c < channels; ++c) {
      if (is_split(c))
        join_split(sums + c * stride, size, count - 1, 1 / room, fft);
      else
        fft.backward(sums + c * stride);
    }
    if (room == 0) return {sums + count - 1, stride, noise * seen.total, 0};
    const double error = split_norms.error(factor * noise) / (factor * room);
    const double rough = channels > 1 ? noise * seen.total * tolerance_ / kRoughMajorant : 0;
    return {sums + count - 1, stride, std::max(error, rough), 1};
  }

  Sums transform_limbs(const TiltedRange& range, const Tilt& tilt) {
    const Index size = range.transform_size, count = size - range.width() + 1;
    LimbProduct sum(range.limbs, size, Pairings{context_.a.channels}, scratch_, control_);
    for (const Strip& strip : range.strips) {
      load_strip(range, tilt, strip, count, size, size, sum.stride, sum.a, sum.b,
                 context_.a.channels);
      for (double* x = sum.a; x < sum.a + 2 * context_.a.channels * sum.stride; x += sum.stride) {
        range.limbs.split(x, size, sum.step);
      }
      sum.add_product();
    }
    sum.transform_back();
    for (double* x = sum.layers; x < sum.a; x += sum.stride) {
      range.limbs.join(x + count - 1, range.width(), sum.step);
    }
    return {sum.layers + count - 1, sum.stride, range.limbs.noise, double(range.limbs.count)};
  }

  // Stores the entries that are accurate enough, and returns their error bound. An entry's error
  // consists of the FFT's noise, the skipped terms, the roundings of its sum, and those of three
  // tilts. It is kept if the first two are a small enough share of it.
  double keep_accurate(const TiltedRange& range, const Tilt& tilt, const Sums& sums) {
    const ExtendedSpan out =
        context_.out.slice(range.low - context_.origin, range.high - context_.origin);
    uint8_t* done = context_.done + (range.low - context_.origin);
    const double complex_factor = Pairings{out.channels}.error_factor();
    const double noise = sums.noise * complex_factor + range.skipped;
    const double smallest = keep_above(noise / tolerance_, sums.values, sums.stride, range.slope,
                                       range.scale, out, done);
    if (smallest == HUGE_VAL) return 0;
    return noise / smallest +
           kUnitRoundoff * (sums.roundings + 3 * tilt.roundings()) * complex_factor;
  }

  double finish_one_by_one(Index low, Index high) {
    double error = 0;
    for (Index n = low; n < high; ++n) {
      if (is_done(n)) continue;
      if (context_.a.size > 10000) control_.poll();
      error = std::max(
          error, add_aligned_sum(context_.a, context_.b, n, context_.out, n - context_.origin));
    }
    return error;
  }

  // Computes the entries that the first attempt left: term by term, in more limbs, or in narrower
  // ranges.
  double finish(const TiltedRange& range) {
    const uint8_t* done = context_.done + (range.low - context_.origin);
    const Index width = range.width(), missing = std::count(done, done + width, 0);
    if (missing == 0) return 0;
    if (context_.partitioner.one_by_one_cost(missing) < range.cost ||
        (range.method == TiltedRange::kDirect && range.is_retry)) {
      return finish_one_by_one(range.low, range.high);
    }
    if (range.method == TiltedRange::kDirect) return redo(range.low, range.high);
    // Narrower ranges help where a few stretches failed. Where the failures are scattered, only
    // more limbs do.
    Index edges = 0;
    for (Index i = 1; i < width; ++i) edges += done[i] != done[i - 1];
    const bool is_irregular = edges > 16 || (range.is_retry && 10 * missing > 9 * width);
    if (is_irregular &&
        context_.partitioner.one_by_one_cost(RangePartitioner::kSamples) < 20 * range.cost) {
      if (auto more_precise =
              context_.partitioner.in_limbs(range.low, range.high, done, range.limbs.count + 1)) {
        return run(*more_precise);
      }
    }
    const Index middle = RangeBuilder::split_point(range.low, range.high);
    return std::max({redo(range.low, middle), redo(middle, range.high)});
  }

  double redo(Index low, Index high) {
    while (low < high && is_done(low)) ++low;
    while (low < high && is_done(high - 1)) --high;
    const uint8_t* done = context_.done + (low - context_.origin);
    if (std::count(done, done + (high - low), 0) <= 4) return finish_one_by_one(low, high);
    std::vector<TiltedRange> ranges;
    context_.partitioner.cover(low, high, done, true, ranges, control_);
    double error = 0;
    for (const TiltedRange& range : ranges) error = std::max(error, run(range));
    return error;
  }

  const RangeContext& context_;
  Control& control_;
  Scratch scratch_, surveyed_;
  double tolerance_ = 0;
};

struct RangeWorker::Attempt {
  RangeWorker& worker;
  const TiltedRange& range;
  const Tilt tilt;
  Survey survey{};
  double error = 0;

  bool is_direct() const { return range.method == TiltedRange::kDirect; }
  bool is_in_limbs() const { return range.limbs.count > 0; }
  bool is_fft() const { return range.method == TiltedRange::kTransform && !is_in_limbs(); }
  bool keep(const Sums& sums) {
    error = worker.keep_accurate(range, tilt, sums);
    return true;
  }
  bool transform(bool splits) { return keep(worker.transform(range, tilt, survey, splits)); }
};

// RangePartitioner has fitted the range to one method by comparing costs, and only that method is
// correct for it. An FFT is split if the survey predicts too much noise.
inline const Chooser<RangeWorker::Attempt> RangeWorker::kAlgorithms{
    "core.range_product",
    {
        {.name = "direct",
         .is_correct = [](auto& p) { return p.is_direct(); },
         .is_chosen = always,
         .run = [](auto& p) { return p.keep(p.worker.sum_directly(p.range, p.tilt)); }},
        {.name = "fft",
         .is_correct = [](auto& p) { return p.is_fft(); },
         .is_chosen = [](auto& p) { return p.worker.is_fft_enough(p.range, p.survey); },
         .run = [](auto& p) { return p.transform(false); }},
        {.name = "split_fft",
         .is_correct = [](auto& p) { return p.is_fft(); },
         .is_chosen = always,
         .run = [](auto& p) { return p.transform(true); }},
        {.name = "limbs",
         .is_correct = [](auto& p) { return p.is_in_limbs(); },
         .is_chosen = always,
         .run = [](auto& p) { return p.keep(p.worker.transform_limbs(p.range, p.tilt)); }},
    }};

inline double RangeWorker::run(const TiltedRange& range) {
  control_.poll();
  if (range.method == TiltedRange::kZero) return 0;
  if (range.method == TiltedRange::kAligned) return finish_one_by_one(range.low, range.high);
  Attempt attempt{*this, range, Tilt(range.slope)};
  if (attempt.is_fft()) attempt.survey = survey(range, attempt.tilt);
  kAlgorithms(attempt);
  return std::max(attempt.error, finish(range));
}

}  // namespace bellpoly
