// The convolution of two wide sequences, with a small relative error in every entry.
#pragma once

#include "float/range_product.hpp"

namespace bellpoly {

// Term by term over the non-zero entries only.
inline double sparse_product(const ExtendedSpan& a, const ExtendedSpan& b, Index low, const ExtendedSpan& out) {
  std::vector<Index> support;
  for (Index j = 0; j < b.size; ++j) {
    if (!b.is_zero(j)) support.push_back(j);
  }
  Index rows = 0;
  for (Index i = 0; i < a.size; ++i) {
    if (a.is_zero(i)) continue;
    ++rows;
    auto j = std::lower_bound(support.begin(), support.end(), low - i);
    for (; j != support.end() && i + *j < low + out.size; ++j) {
      double parts[3] = {};
      for (const Pairing& pair : Pairings{a.channels}) {
        parts[pair.out] += pair.sign * a.channel(pair.a)[i] * b.channel(pair.b)[*j];
      }
      out.add(i + *j - low, parts, a.exponents()[i] + b.exponents()[*j]);
    }
  }
  return kUnitRoundoff * double(std::min(rows, length(support))) * Pairings{a.channels}.error_factor();
}

// Marks the entries to which no term contributes. The counts are whole, so rounding settles them.
inline void mark_true_zeros(const ExtendedSpan& a, const ExtendedSpan& b, Index low, std::vector<uint8_t>& done,
                            Control& control) {
  const Index size = std::max(Fft::kSmallest, power_of_two_at_least(a.size + b.size));
  const Fft fft(size, control);
  auto transformed_support = [&](const ExtendedSpan& x) {
    std::vector<double> values(size_t(Fft::footprint(size)));
    for (Index i = 0; i < x.size; ++i) values[size_t(i)] = !x.is_zero(i);
    fft.forward(values.data());
    return values;
  };
  std::vector<double> counts(size_t(Fft::footprint(size)));
  fft.multiply_add(transformed_support(a).data(), transformed_support(b).data(), 1, counts.data());
  fft.backward(counts.data());
  for (size_t n = 0; n < done.size(); ++n) done[n] = counts[size_t(low) + n] < 0.5;
}

// Narrows x to its non-zero stretch before `stop`, and returns where that began.
inline Index strip_zeros(ExtendedSpan& x, Index stop) {
  Index first = 0;
  stop = std::clamp<Index>(stop, 0, x.size);
  while (first < stop && x.is_zero(first)) ++first;
  while (first < stop && x.is_zero(stop - 1)) --stop;
  x = x.slice(first, stop);
  return first;
}

// Clears out, and narrows all three to where the product need not be zero; a becomes the shorter.
// False if that is nowhere.
inline bool strip_zeros(ExtendedSpan& a, ExtendedSpan& b, Index& low, ExtendedSpan& out) {
  out.clear();
  const Index shift = strip_zeros(a, low + out.size) + strip_zeros(b, low + out.size);
  const Index first = std::max(low, shift),
              stop = std::min(low + out.size, shift + a.size + b.size - 1);
  if (a.size == 0 || b.size == 0 || first >= stop) return false;
  out = out.slice(first - low, stop - low);
  low = first - shift;
  if (a.size > b.size) std::swap(a, b);
  return true;
}

// Plans the whole product and carries it out, with one worker on each thread.
template <class MakeWorker>
double run_ranges(const RangeContext& context, double effort, Control& control, MakeWorker make_worker) {
  std::vector<TiltedRange> ranges;
  // Each stretch that is still to do, with short gaps closed.
  const uint8_t *done = context.done, *end = done + context.out.size;
  for (const uint8_t* first = std::find(done, end, 0); first < end;) {
    const uint8_t* stop = std::search_n(first, end, tuning::kShortestGap, 1);
    const Index low = context.origin + (first - done);
    context.partitioner.cover(low, low + (stop - first), first, false, ranges, control);
    first = std::find(stop, end, 0);
  }
  if (ranges.empty()) return 0;
  // The widest first, so that the threads finish together.
  std::stable_sort(ranges.begin(), ranges.end(),
                   [](const TiltedRange& x, const TiltedRange& y) { return x.width() > y.width(); });
  std::vector<double> errors(ranges.size());
  control.for_each(length(ranges), effort * tuning::kOutputEntry * double(context.out.size), [&] {
    return [&, worker = make_worker()](Index i) mutable {
      errors[size_t(i)] = worker(ranges[size_t(i)]);
    };
  });
  return *std::max_element(errors.begin(), errors.end());
}

// out[n - low] becomes entry n of the convolution. `tolerance` is the relative error that a
// transform may add; the return value takes the place of its base in a bound on the error made.
inline double extended_product(ExtendedSpan a, ExtendedSpan b, Index low, Tolerance tolerance, ExtendedSpan out, Control& control) {
  const double* const first = out.data;
  Index asked = low;
  if (!strip_zeros(a, b, low, out)) return 0;
  asked += out.data - first;
  double error = 0;
  if (out.size <= 4 || a.size * out.size <= tuning::kAlignedTerms) {
    for (Index n = 0; n < out.size; ++n) {
      error = std::max(error, add_aligned_sum(a, b, low + n, out, n));
    }
    return error;
  }
  const Index a_count = count_nonzero(a), b_count = count_nonzero(b);
  if (a_count <= 256 && a_count * b_count <= 3 * std::max(out.size, b.size)) {
    return sparse_product(a, b, low, out);
  }
  std::vector<uint8_t> done(size_t(out.size));
  if (8 * a_count < 7 * a.size && 8 * b_count < 7 * b.size)
    mark_true_zeros(a, b, low, done, control);

  const Index full = a.size + b.size - 1;
  if (a.size <= tuning::kUntiltedDirectLength && b.size <= 4 * tuning::kUntiltedDirectLength) {
    error = untilted_direct_product(a, b, low, out, done.data());
  } else if (a.channels == 1 && full <= tuning::kUntiltedFftLength && 5 * out.size > 3 * full &&
             8 * a.size > b.size && tolerance.base > 1e-12 && is_mostly_flat(a) &&
             is_mostly_flat(b)) {
    error = untilted_fft_product(a, b, low, tolerance.base, out, done.data(), control);
  }
  if (std::count(done.begin(), done.end(), 0) == 0) return error;
  const double relaxed = std::min(tolerance.base * tuning::kSplitGain, tuning::kLoosestSplit);
  const RangePartitioner partitioner(a, b, std::max(tolerance.base, relaxed));
  const RangeContext context{a, b, out, low, tolerance.base, partitioner, done.data()};
  tolerance.start += double(asked - low);
  return std::max(error, run_ranges(context, 1, control, [&] {
                    return [&, worker = RangeWorker(context, control)](const TiltedRange& range) mutable {
                      return worker.run(range, tolerance.growth(range.low));
                    };
                  }));
}

}  // namespace bellpoly
