// FarLags computes the sums of f_j source_(n-j) over the lags j from L to kGrowth L, as n grows.
// These lags reach only entries that are known L steps ahead, so they are applied to L entries at a
// time. The algorithms are listed at the end.
#pragma once

#include <utility>

#include "float/extended_product.hpp"

namespace bellpoly {

// The lags are cut into parts of length L, and the source into windows of length 2L. As long as one
// tilt suits the source, each is transformed only once. Where the FFT is too noisy, the general
// product takes over.
class FarLags {
 public:
  static constexpr Index kGrowth = 8;

  FarLags(const ExtendedSpan& f, const ExtendedSpan& source, Index span, double tolerance,
          Control& control)
      : lags_(f.slice(span, std::min(kGrowth * span, f.size))),
        source_(source),
        span_(span),
        stride_(Fft::footprint(2 * span)),
        tolerance_(tolerance),
        control_(control),
        fft_(2 * span, control),
        parts_(size_t(round_up(lags_.size, span) / span)),
        windows_(parts_.size()) {
    for (Index j = 0; j < lags_.size && length(support_) <= tuning::kMostSparseLags; ++j) {
      if (!lags_.is_zero(j)) support_.push_back(j);
    }
  }

  Index span() const { return span_; }

  // Adds the sums to the L entries of `out` from n on, and returns the error bound. It must be
  // called for n = L, 2L, ... in turn.
  double advance(Index n, const ExtendedSpan& out) {
    const Index count = std::min(span_, out.size - n);
    const ExtendedSpan share{share_.doubles((1 + out.channels) * count), count, count,
                             out.channels};
    Step step{*this, n, share, follow_slope(n)};
    kAlgorithms(step);
    out.slice(n, n + count).accumulate(share);
    return *step.error;
  }

 private:
  // These are changes of slope, in bits over L entries. The first renews the tilt, and the second
  // is too sharp for any tilt.
  static constexpr double kStaleTilt = 0.5, kSharpBend = 8;
  // A pair that is smaller than the largest by this many bits lies far below the FFT's noise.
  static constexpr double kNegligibleBits = 120;

  // A block holds 2L entries from `first` on, tilted and divided by 2^scale.
  struct Block {
    ExtendedSpan sequence{};
    Index first = 0;
    double scale = kZeroExponent;
    bool is_current = false, is_transformed = false;
    double norm = 0;
    Scratch transform;
  };

  // This is the computation of the share that these lags add to the entries from n on.
  struct Step {
    FarLags& lags;
    Index n;
    const ExtendedSpan& share;
    bool is_smooth;
    std::optional<double> error{};

    bool record(std::optional<double> bound) { return (error = bound).has_value(); }
  };
  static const Chooser<Step> kAlgorithms;

  double from_product(Index n, const ExtendedSpan& share) {
    const Index oldest = std::max<Index>(0, n - span_ - lags_.size + 1);
    return extended_product(lags_, source_.slice(oldest, n), n - span_ - oldest, tolerance_, share,
                            control_);
  }

  bool is_support_known() const { return length(support_) <= tuning::kMostSparseLags; }
  bool is_sparse() const { return length(support_) <= tuning::kSparseLags; }

  // Adapts the tilt to the latest entries, and returns whether the source is smooth enough for a
  // tilt.
  bool follow_slope(Index n) {
    const Index early = n - span_, late = n - 1;
    if (source_.is_zero(early) || source_.is_zero(late)) return false;
    const double* mantissas = source_.channel(0);
    const double fall = source_.exponents()[early] - source_.exponents()[late] +
                        std::log2(mantissas[early] / mantissas[late]);
    const double bend = std::fabs(fall - std::exchange(last_fall_, fall));
    if (bend > kSharpBend || std::fabs(fall) > 0x1p40) return false;
    if (std::fabs(fall - slope_ * double(span_ - 1)) > kStaleTilt) {
      tilt_ = Tilt(slope_ = Tilt::rounded(fall / double(span_ - 1)));
      untilt_ = Tilt(-slope_);
      for (Block& block : parts_) block.is_current = false;
      for (Block& block : windows_) block.is_current = false;
    }
    return true;
  }

  void locate(Block& block, const ExtendedSpan& sequence, Index first) const {
    if (block.is_current && block.first == first) return;
    block.sequence = sequence, block.first = first;
    block.is_current = true, block.is_transformed = false;
    const Index begin = std::max<Index>(first, 0), end = std::min(first + 2 * span_, sequence.size);
    block.scale =
        std::ceil(sequence.slice(begin, end).peak(slope_) + slope_ * double(begin - first));
  }

  const double* transformed(Block& block) const {
    double* data = block.transform.doubles(source_.channels * stride_);
    if (std::exchange(block.is_transformed, true)) return data;
    for (int c = 0; c < source_.channels; ++c) {
      tilt_.apply(block.sequence, c, block.first, 2 * span_, 0, block.scale, data + c * stride_);
      if (c == 0) block.norm = norm(data, 2 * span_);
      fft_.forward(data + c * stride_);
    }
    return data;
  }

  std::optional<double> from_transforms(Index n, const ExtendedSpan& share) {
    // Part p holds the lags from (p + 1) L on, and meets the window that ends at n - p L.
    const Index step = n / span_, pairs = std::min(length(parts_), step);
    auto window = [&](Index p) -> Block& { return windows_[size_t(step - p) % windows_.size()]; };
    double top = kZeroExponent;
    for (Index p = 0; p < pairs; ++p) {
      Block& part = parts_[size_t(p)];
      locate(part, lags_.slice(p * span_, std::min((p + 1) * span_, lags_.size)), 0);
      locate(window(p), source_, n - (p + 2) * span_);
      top = std::max(top, part.scale + window(p).scale);
    }
    if (is_zero_exponent(top)) return {};

    const Pairings pairings{share.channels};
    double* sums = sums_.doubles(share.channels * stride_);
    std::fill_n(sums, share.channels * stride_, 0.0);
    double largest = 0;
    for (Index p = 0; p < pairs; ++p) {
      Block& part = parts_[size_t(p)];
      const double weight = power_of_two(part.scale + window(p).scale - top, -kNegligibleBits);
      if (weight == 0) continue;
      const double *a = transformed(part), *b = transformed(window(p));
      largest += weight * part.norm * window(p).norm;
      for (const Pairing& pair : pairings) {
        fft_.multiply_add(a + pair.a * stride_, b + pair.b * stride_, pair.sign * weight,
                          sums + pair.out * stride_);
      }
    }
    for (int c = 0; c < share.channels; ++c) fft_.backward(sums + c * stride_);
    sums += span_;
    const double noise = Fft::relative_noise(2 * span_, pairs) * largest * pairings.error_factor();
    const double smallest = *std::min_element(sums, sums + share.size);
    if (noise > tolerance_ * smallest) return {};
    untilt(sums, stride_, span_, top, share);
    return noise / smallest + kUnitRoundoff * 3 * tilt_.roundings() * pairings.error_factor();
  }

  // Sums the non-zero lags directly. A few scattered lags make an FFT noisy, and are cheap one by
  // one.
  std::optional<double> from_sparse(Index n, const ExtendedSpan& share) {
    constexpr Index kRun = direct::kRun, kWidth = direct::kAccumulators * kLanes;
    const Index first = n - span_ - lags_.size + 1, size = lags_.size - 1 + span_;
    const Index begin = std::max<Index>(first, 0);
    const ExtendedSpan past = source_.slice(begin, n);
    const double lag_scale = std::ceil(lags_.peak(slope_));
    const double scale = std::ceil(past.peak(slope_) + slope_ * double(begin - first));
    const int channels = share.channels;
    double *sums = sums_.doubles(3 * channels * size), *lags = sums + channels * size;
    double* window = lags + channels * size;
    for (int c = 0; c < channels; ++c) {
      std::fill_n(sums + c * size, span_, 0.0);
      tilt_.apply(lags_, c, 0, lags_.size, 0, lag_scale, lags + c * size);
      tilt_.apply(past, c, first - begin, size, 0, scale, window + c * size);
    }
    for (const Pairing& pair : Pairings{channels}) {
      for (Index i = 0; i < span_; i += kWidth) {
        const double* last = window + pair.b * size + lags_.size - 1 + i;
        for (Index run = 0; run < length(support_); run += kRun) {
          Vec totals[direct::kAccumulators] = {};
          for (Index t = run; t < std::min(run + kRun, length(support_)); ++t) {
            const Index j = support_[size_t(t)];
            const Vec lag = splat(pair.sign * lags[pair.a * size + j]);
            for (int v = 0; v < direct::kAccumulators; ++v) {
              totals[v] = fma(lag, load(last - j + v * kLanes), totals[v]);
            }
          }
          double* out = sums + pair.out * size + i;
          for (int v = 0; v < direct::kAccumulators; ++v, out += kLanes)
            store(out, load(out) + totals[v]);
        }
      }
    }
    // The tilt flushed factors below 2^-480 to zero, which is negligible beside a sum above 2^-380.
    if (*std::min_element(sums, sums + share.size) < 0x1p-380) return {};
    untilt(sums, size, lags_.size - 1, lag_scale + scale, share);
    const double roundings = double(kRun + length(support_) / kRun + 2) + 3 * tilt_.roundings();
    return kUnitRoundoff * roundings * Pairings{channels}.error_factor();
  }

  void untilt(const double* sums, Index stride, Index offset, double scale,
              const ExtendedSpan& share) const {
    untilt_.each_factor(share.size, offset, [&](Index i, Vec factor, Vec shift) {
      store_first(share.exponents() + i, share.size - i, shift + scale);
      for (int c = 0; c < share.channels; ++c) {
        store_first(share.channel(c) + i, share.size - i, load(sums + c * stride + i) * factor);
      }
    });
  }

  ExtendedSpan lags_, source_;
  Index span_, stride_;
  double tolerance_, slope_ = 0, last_fall_ = 0;
  Control& control_;
  Fft fft_;
  Tilt tilt_{0}, untilt_{0};
  std::vector<Index> support_;  // This lists the non-zero lags, as long as they are few.
  std::vector<Block> parts_, windows_;
  Scratch share_, sums_;
};

inline const Chooser<FarLags::Step> FarLags::kAlgorithms{
    "core.far_lags",
    {
        {.name = "cached_fft",
         .is_correct = [](auto& p) { return p.is_smooth; },
         .is_chosen = [](auto& p) { return !p.lags.is_sparse(); },
         .run = [](auto& p) { return p.record(p.lags.from_transforms(p.n, p.share)); }},
        {.name = "sparse",
         .is_correct = [](auto& p) { return p.is_smooth && p.lags.is_support_known(); },
         .is_chosen = always,
         .run = [](auto& p) { return p.record(p.lags.from_sparse(p.n, p.share)); }},
        {.name = "general_product",
         .is_correct = always,
         .is_chosen = always,
         .run = [](auto& p) { return p.record(p.lags.from_product(p.n, p.share)); }},
    }};

}  // namespace bellpoly
