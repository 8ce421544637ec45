// This file convolves two extended-exponent sequences, with a small relative error in every entry.
// Its algorithms are listed at the end.
#pragma once

#include "float/range_product.hpp"

namespace bellpoly {

// Multiplies each non-zero entry of a by each of b, and returns the error bound.
inline double sparse_product(const ExtendedSpan& a, const ExtendedSpan& b, Index low,
                             const ExtendedSpan& out, Control& control) {
  std::vector<Index> support;
  for (Index j = 0; j < b.size; ++j) {
    if (!b.is_zero(j)) support.push_back(j);
  }
  Index rows = 0;
  for (Index i = 0; i < a.size; ++i) {
    if (a.is_zero(i)) continue;
    if (++rows % 512 == 0) control.poll();
    auto j = std::lower_bound(support.begin(), support.end(), low - i);
    for (; j != support.end() && i + *j < low + out.size; ++j) {
      double parts[3] = {};
      for (const Pairing& pair : Pairings{a.channels}) {
        parts[pair.out] += pair.sign * a.channel(pair.a)[i] * b.channel(pair.b)[*j];
      }
      out.add(i + *j - low, parts, a.exponents()[i] + b.exponents()[*j]);
    }
  }
  return kUnitRoundoff * double(std::min(rows, length(support))) *
         Pairings{a.channels}.error_factor();
}

// Marks the entries to which no term contributes. An FFT counts the terms of each entry, and errs
// by far less than 1/2.
inline void mark_true_zeros(const ExtendedSpan& a, const ExtendedSpan& b, Index low,
                            std::vector<uint8_t>& done, Control& control) {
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

// Clears `out`, and narrows all three sequences to where the product can be non-zero. It also makes
// `a` the shorter factor. Returns false if the product is all zeros.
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

// Partitions the unfinished entries into ranges and computes them, with one worker on each thread.
// Returns the largest error bound.
template <class MakeWorker>
double run_ranges(const RangeContext& context, double effort, Control& control,
                  MakeWorker make_worker) {
  std::vector<TiltedRange> ranges;
  // This loop visits each unfinished stretch. A short run of finished entries does not end a
  // stretch.
  const uint8_t *done = context.done, *end = done + context.out.size;
  for (const uint8_t* first = std::find(done, end, 0); first < end;) {
    const uint8_t* stop = std::search_n(first, end, tuning::kShortestGap, 1);
    const Index low = context.origin + (first - done);
    context.partitioner.cover(low, low + (stop - first), first, false, ranges, control);
    first = std::find(stop, end, 0);
  }
  if (ranges.empty()) return 0;
  // The widest ranges go first, so that the threads finish together.
  std::stable_sort(ranges.begin(), ranges.end(), [](const TiltedRange& x, const TiltedRange& y) {
    return x.width() > y.width();
  });
  std::vector<double> errors(ranges.size());
  control.for_each(length(ranges), effort * tuning::kOutputEntry * double(context.out.size), [&] {
    return [&, worker = make_worker()](Index i) mutable {
      errors[size_t(i)] = worker(ranges[size_t(i)]);
    };
  });
  return *std::max_element(errors.begin(), errors.end());
}

// This is one product of extended-exponent sequences, with its zeros stripped and with `a` the
// shorter factor. An algorithm may leave the entries that it cannot certify to the next one.
class ExtendedProduct {
 public:
  static const Chooser<ExtendedProduct> kAlgorithms;
  double error = 0;  // This is the largest error bound among the finished entries.

  ExtendedProduct(const ExtendedSpan& a, const ExtendedSpan& b, Index low, Tolerance tolerance,
                  const ExtendedSpan& out, Control& control)
      : a_(a), b_(b), out_(out), low_(low), tolerance_(tolerance), control_(control) {}

 private:
  bool has_few_terms() const {
    return out_.size <= 4 || a_.size * out_.size <= tuning::kAlignedTerms;
  }

  bool is_sparse() const {
    count_nonzeros();
    return a_count_ <= 256 && a_count_ * b_count_ <= 3 * std::max(out_.size, b_.size);
  }

  bool is_short() const {
    return a_.size <= tuning::kUntiltedDirectLength && b_.size <= 4 * tuning::kUntiltedDirectLength;
  }

  bool suits_one_fft() const {
    const Index full = a_.size + b_.size - 1;
    return !is_short() && a_.channels == 1 && full <= tuning::kUntiltedFftLength &&
           5 * out_.size > 3 * full && 8 * a_.size > b_.size && tolerance_.base > 1e-12 &&
           is_mostly_flat(a_) && is_mostly_flat(b_);
  }

  bool term_by_term() {
    for (Index n = 0; n < out_.size; ++n) {
      if (n % 64 == 63 && a_.size > 1000) control_.poll();
      error = std::max(error, add_aligned_sum(a_, b_, low_ + n, out_, n));
    }
    return true;
  }

  bool sparse() {
    error = sparse_product(a_, b_, low_, out_, control_);
    return true;
  }

  bool untilted_direct() { return record(untilted_direct_product(a_, b_, low_, out_, done())); }

  bool untilted_fft() {
    return record(untilted_fft_product(a_, b_, low_, tolerance_.base, out_, done(), control_));
  }

  bool tilted_ranges() {
    const double relaxed = std::min(tolerance_.base * tuning::kSplitGain, tuning::kLoosestSplit);
    const RangePartitioner partitioner(a_, b_, std::max(tolerance_.base, relaxed), false,
                                       RangeWorker::kAlgorithms.forced());
    const RangeContext context{a_, b_, out_, low_, tolerance_.base, partitioner, done()};
    error = std::max(
        error, run_ranges(context, 1, control_, [&] {
          return [&, worker = RangeWorker(context, control_)](const TiltedRange& range) mutable {
            return worker.run(range, tolerance_.growth(range.low));
          };
        }));
    return true;
  }

  void count_nonzeros() const {
    if (a_count_ == 0) a_count_ = count_nonzero(a_), b_count_ = count_nonzero(b_);
  }

  // Returns the flags of the finished entries. At first these are the true zeros, if the factors
  // have so many gaps that a search for them pays.
  uint8_t* done() {
    if (!done_.empty()) return done_.data();
    done_.resize(size_t(out_.size));
    count_nonzeros();
    if (8 * a_count_ < 7 * a_.size && 8 * b_count_ < 7 * b_.size) {
      mark_true_zeros(a_, b_, low_, done_, control_);
    }
    return done_.data();
  }

  // Notes the error bound of an algorithm that may leave entries, and returns whether it left none.
  bool record(double bound) {
    error = std::max(error, bound);
    return std::count(done_.begin(), done_.end(), 0) == 0;
  }

  const ExtendedSpan &a_, &b_, &out_;
  Index low_;
  Tolerance tolerance_;
  Control& control_;
  mutable Index a_count_ = 0, b_count_ = 0;
  std::vector<uint8_t> done_;
};

// The first two algorithms add to every entry, so they are correct only while none is finished.
inline const Chooser<ExtendedProduct> ExtendedProduct::kAlgorithms{
    "core.extended_product",
    {
        {.name = "term_by_term",
         .is_correct = [](auto& p) { return p.done_.empty(); },
         .is_chosen = [](auto& p) { return p.has_few_terms(); },
         .run = [](auto& p) { return p.term_by_term(); }},
        {.name = "sparse",
         .is_correct = [](auto& p) { return p.done_.empty(); },
         .is_chosen = [](auto& p) { return p.is_sparse(); },
         .run = [](auto& p) { return p.sparse(); }},
        {.name = "untilted_direct",
         .is_correct = [](auto& p) { return p.a_.size <= kLongestUntiltedDirect; },
         .is_chosen = [](auto& p) { return p.is_short(); },
         .run = [](auto& p) { return p.untilted_direct(); }},
        {.name = "untilted_fft",
         .is_correct = [](auto& p) { return p.a_.channels == 1; },
         .is_chosen = [](auto& p) { return p.suits_one_fft(); },
         .run = [](auto& p) { return p.untilted_fft(); }},
        {.name = "tilted_ranges",
         .is_correct = always,
         .is_chosen = always,
         .run = [](auto& p) { return p.tilted_ranges(); }},
    }};

// Sets out[n - low] to entry n of the convolution. `tolerance` is the relative error that an FFT
// may add. The error actually made is bounded by `tolerance` with the return value as its base.
inline double extended_product(ExtendedSpan a, ExtendedSpan b, Index low, Tolerance tolerance,
                               ExtendedSpan out, Control& control) {
  const double* const first = out.data;
  const Index requested_low = low;
  if (!strip_zeros(a, b, low, out)) return 0;
  tolerance.start += double(requested_low + (out.data - first) - low);
  ExtendedProduct product(a, b, low, tolerance, out, control);
  ExtendedProduct::kAlgorithms(product);
  return product.error;
}

}  // namespace bellpoly
