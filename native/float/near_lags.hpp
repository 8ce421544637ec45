// NearLags applies the shortest lags of a recurrence, one entry after another. The lag of a term
// f_j g_(n-j) is j. The algorithms are listed at the end.
#pragma once

#include "core/chooser.hpp"
#include "core/tuning.hpp"
#include "float/direct.hpp"
#include "float/tilt.hpp"

namespace bellpoly {

// This describes the recurrence
//
//   s_n = sum over j >= 1 of f_j g_(n-j) + e_j s_(n-j),
//
// with s_0 = 0 and g_0 = 1. If `divide` is set, g_n = s_n / n, and otherwise g_n = s_n. Without e,
// s and g share their memory.
struct Recurrence {
  ExtendedSpan lags[2], sources[2];  // The lags are f and e, and the sources are g and s.
  bool divide;

  const ExtendedSpan& g() const { return sources[0]; }
  const ExtendedSpan& s() const { return sources[1]; }

  // Stores s_n = sum * 2^exponent, and the g_n that follows from it.
  void settle(Index n, const double* sum, double exponent) const {
    double parts[3] = {};
    for (int c = 0; c < g().channels; ++c) parts[c] = divide ? sum[c] / double(n) : sum[c];
    if (s().data != g().data) s().set(n, sum, exponent);
    g().set(n, parts, exponent);
  }
};

class NearLags {
 public:
  static constexpr Index kBlock = tuning::kRecurrenceBlock;

  explicit NearLags(const Recurrence& recurrence) : r_(recurrence) {
    for (int set = 0; set < 2; ++set) {
      near_[set] = r_.lags[set].slice(0, std::min(kBlock, r_.lags[set].size));
      while (near_[set].size > 0 && near_[set].is_zero(near_[set].size - 1)) --near_[set].size;
      terms_ += count_nonzero(near_[set]);
    }
  }

  // Completes the block of entries from `first` on, where s holds the sums over the far lags.
  // Returns the error bound.
  double finish(Index first) {
    BlockProblem block{*this, first, std::min(first + kBlock, r_.g().size)};
    kAlgorithms(block);
    return block.error;
  }

 private:
  struct BlockProblem {
    NearLags& lags;
    Index first, stop;
    double error = 0;
  };
  static const Chooser<BlockProblem> kAlgorithms;

  double direct_error() const {
    return kUnitRoundoff * double(terms_ + 2) * Pairings{r_.g().channels}.error_factor();
  }

  double term_by_term(Index first, Index stop) {
    double error = 0;
    // This runs s_n += the sum over 1 <= j < kBlock of f_j g_(n-j) + e_j s_(n-j).
    for (Index n = std::max<Index>(first, 1); n < stop; ++n) {
      for (int set = 0; set < 2; ++set) {
        if (near_[set].size == 0) continue;
        const ExtendedSpan lags = near_[set].slice(1, near_[set].size);
        error = std::max(error, add_aligned_sum(lags, r_.sources[set], n - 1, r_.s(), n));
      }
      double sum[3] = {};
      for (int c = 0; c < r_.s().channels; ++c) sum[c] = r_.s().channel(c)[n];
      r_.settle(n, sum, r_.s().exponents()[n]);
    }
    return error + 2 * kUnitRoundoff;
  }

  // If all values are within this many bits of 1, then those that a tilt flushes to zero cannot
  // matter.
  static constexpr double kRangeBits = 140;

  // Solves a block in doubles, under a tilt with an integer slope, which is exact. If the values
  // leave the safe range, it returns false and changes nothing.
  bool in_doubles(Index first, Index count) {
    const ExtendedSpan& g = r_.g();
    if (g.is_zero(first - kBlock / 2) || g.is_zero(first - 1)) return false;
    const double fall = g.exponents()[first - kBlock / 2] - g.exponents()[first - 1];
    const double slope = std::nearbyint(fall / (kBlock / 2 - 1));
    const double scale = g.exponents()[first - 1] - slope;
    if (std::fabs(slope) > 0x1p40 || !prepare(first, count, slope, scale)) return false;

    const double least = power_of_two(-kRangeBits), most = power_of_two(kRangeBits);
    // As soon as entry m = first + i is known, it adds f_j g_m + e_j s_m to each later s_(m+j) of
    // the block.
    for (Index i = 0; i < count; ++i) {
      double values[2][3] = {};
      for (int c = 0; c < g.channels; ++c) {
        values[1][c] = far_[c][i] += sums_[c][i];
        values[0][c] = r_.divide ? values[1][c] / double(first + i) : values[1][c];
      }
      if (values[0][0] < least || values[1][0] > most) return false;
      for (int set = 0; set < 2; ++set) {
        const Index stop = std::min(kBlock, i + near_[set].size);
        for (const Pairing& pair : Pairings{g.channels}) {
          const Vec factor = splat(pair.sign * values[set][pair.b]);
          const double* lags = lags_[set][pair.a] + kLanes;
          for (Index at = (i + 1) / kLanes * kLanes; near_[set].size && at < stop; at += kLanes) {
            double* sum = sums_[pair.out] + at;
            store(sum, fma(factor, load(lags + at - i), load(sum)));
          }
        }
      }
    }
    for (Index i = 0; i < count; ++i) {
      const double sum[3] = {far_[0][i], far_[1][i], far_[2][i]};
      r_.settle(first + i, sum, scale - slope * double(i));
    }
    return true;
  }

  // Fills lags_ and far_, and starts sums_ with the terms that reach back before the block.
  bool prepare(Index first, Index count, double slope, double scale) {
    const int channels = r_.g().channels;
    const ExtendedSpan far = r_.s().slice(first, first + count);
    if (far.peak(slope) > scale + kRangeBits) return false;
    if (slope != slope_) tilt_ = Tilt(slope_ = slope);
    for (int c = 0; c < channels; ++c) {
      tilt_.apply(far, c, 0, kBlock, 0, scale, far_[c]);
      std::fill_n(sums_[c], kBlock, 0.0);
    }
    for (int set = 0; set < 2; ++set) {
      if (near_[set].size == 0) continue;
      const ExtendedSpan past = r_.sources[set].slice(first - near_[set].size + 1, first);
      if (near_[set].peak(slope) > kRangeBits) return false;
      if (past.peak(slope) - slope * double(past.size) > scale + kRangeBits) return false;
      double source[3][2 * kBlock];
      for (int c = 0; c < channels; ++c) {
        tilt_.apply(near_[set], c, -kLanes, kBlock + 2 * kLanes, -kLanes, 0, lags_[set][c]);
        tilt_.apply(past, c, past.size - kBlock, 2 * kBlock, -kBlock, scale, source[c]);
      }
      for (const Pairing& pair : Pairings{channels}) {
        direct::multiply_add(lags_[set][pair.a] + kLanes, round_up(near_[set].size, direct::kRun),
                             source[pair.b] + kBlock, kBlock, pair.sign, sums_[pair.out]);
      }
    }
    return true;
  }

  const Recurrence& r_;
  ExtendedSpan near_[2];
  Index terms_ = 0;
  double slope_ = 0;
  Tilt tilt_{0};
  double lags_[2][3][kBlock + 2 * kLanes];  // There is a vector of zeros at each end.
  alignas(Vec) double sums_[3][kBlock];
  double far_[3][kBlock] = {};
};

inline const Chooser<NearLags::BlockProblem> NearLags::kAlgorithms{
    "core.near_lags",
    {
        {.name = "direct",
         .is_correct = [](auto& p) { return p.first > 0 && p.lags.terms_ > 0; },
         .is_chosen = always,
         .run =
             [](auto& p) {
               p.error = p.lags.direct_error();
               return p.lags.in_doubles(p.first, p.stop - p.first);
             }},
        {.name = "term_by_term",
         .is_correct = always,
         .is_chosen = always,
         .run =
             [](auto& p) {
               p.error = p.lags.term_by_term(p.first, p.stop);
               return true;
             }},
    }};

}  // namespace bellpoly
