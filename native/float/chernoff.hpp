// ChernoffBounds bounds the tails of the k-th power of a non-negative sequence x, from a summary of
// x in a few hundred nodes. All logarithms have the base 2.
//
// The mass between two neighbouring nodes is shared out to them such that its mean stays. By
// convexity, that can only raise the sum Z(s) of x_i 2^(s i), for any slope s. The bound is
// sharpest near the slope at which the summary was made.
#pragma once

#include "float/tilt.hpp"

namespace bellpoly {

// This describes the power under one tilt.
struct TiltedMoments {
  double slope;
  double log_mass;        // This bounds k log Z(slope) from above.
  double mean, variance;  // These are estimates.

  // Bounds the sum of the entries from n on if the slope is positive, and up to n if it is
  // negative.
  double log_bound(double n) const { return log_mass - slope * n; }
  // Returns the saddle-point estimate of an entry near the mean.
  double log_estimate(double n) const { return log_bound(n) - std::log2(1 + 6.3 * variance) / 2; }
};

class ChernoffBounds {
 public:
  static constexpr double kSteepest = 0x1p18;

  // The slope must be one that Tilt::rounded() returned.
  ChernoffBounds(const ExtendedSpan& x, Index k, double slope) : k_(double(k)), slope_(slope) {
    const Tilt tilt(slope);
    const Index last = x.size - 1, peak = peak_of(x), widest = x.size / kEvenBlocks + 1;
    double carried = kZeroExponent, carried_peak = kZeroExponent;
    for (Index first = 0, width = 1; first <= last; first += width) {
      // Blocks are narrow near the ends and near the peak, where a tilt can concentrate the mass.
      const Index distance = std::min({first, last - first, std::abs(first - peak)});
      width = std::clamp<Index>(distance / kGrading, 1, widest);
      const Block block = summarize(x.slice(first, first + width), first, tilt);
      const double log = log_sum(carried, block.left);
      if (!is_zero_exponent(log)) {
        nodes_.push_back({double(first), log, std::max(block.peak, carried_peak), double(width)});
        magnitude_ = std::max(magnitude_, std::fabs(log));
      }
      carried = block.right, carried_peak = width > 1 ? block.peak : kZeroExponent;
    }
    magnitude_ += std::fabs(slope) * double(x.size), size_ = double(x.size);
  }

  // Returns a summary at a slope near the saddle point of entry n, and moves `slope` to that point.
  static ChernoffBounds around(const ExtendedSpan& x, Index k, double n, double& slope) {
    for (int round = 0;; ++round) {
      ChernoffBounds bounds(x, k, Tilt::rounded(slope));
      slope = bounds.saddle_point(n, slope).slope;
      if (round == 3 || bounds.looseness(slope) < 1) return bounds;
    }
  }

  // Describes the power under this tilt. With `last`, the nodes past that index are left out.
  TiltedMoments at(double slope, double last = HUGE_VAL) const {
    const auto [top, centre] = heaviest(slope, last);
    double mass = 0, first = 0, second = 0;
    for (const Node& node : nodes_) {
      const double log = tilted(node, node.log, slope) - top, offset = node.index - centre;
      if (log < -80 || node.index > last) continue;
      const double weight = std::exp2(log);
      mass += weight, first += weight * offset, second += weight * offset * offset;
    }
    first /= mass;
    // The margin covers the roundings in the blocks' sums and in the logarithms.
    const double margin =
        0x1p-48 * (magnitude_ + std::fabs(slope) * size_) + 0x1p-54 * size_ + 1e-12;
    return {slope, k_ * (top + std::log2(mass) + margin), k_ * (centre + first),
            k_ * std::max(second / mass - first * first, 0.0)};
  }

  // Returns a tilt whose mean is near n, by Newton's iteration within a bracket.
  TiltedMoments saddle_point(double n, double guess, double last = HUGE_VAL) const {
    double low = -kSteepest, high = kSteepest, reach = 16 / (n + 1);
    TiltedMoments found = at(guess, last);
    for (int step = 0; step < 100; ++step) {
      const double excess = found.mean - n;
      if (excess * excess <= 0.04 * found.variance + 0.04) break;
      (excess < 0 ? low : high) = found.slope;
      double change = -excess / (kLog2 * found.variance + 1e-30);
      if (std::fabs(change) > reach) change = std::copysign(reach, change), reach *= 4;
      const double next = found.slope + change;
      found = at(low < next && next < high ? next : (low + high) / 2, last);
    }
    return found;
  }

  // Returns the tilt on this side of `from` (+1 or -1) at which gap(moments) is just below `limit`.
  // The gap must grow with the distance. If it stays small, the steepest tilt is returned.
  template <class Gap>
  TiltedMoments move_until(const TiltedMoments& from, int side, double limit, Gap gap) const {
    double near = 0, far = HUGE_VAL, step = std::sqrt(limit / (from.variance + 0.01));
    TiltedMoments best = from;
    for (int trial = 0; trial < 40 && std::fabs(from.slope + side * step) < kSteepest; ++trial) {
      const TiltedMoments moved = at(from.slope + side * step);
      const double found = gap(moved);
      if (found <= limit) best = moved;
      if (found <= limit && found > limit - std::min(limit / 2, 2.0)) break;
      (found <= limit ? near : far) = step;
      step = far == HUGE_VAL ? 2 * step : (near + far) / 2;
    }
    return best;
  }

  // Bounds the share of the power's tilted mass that any one entry has, relative to at(slope). No
  // entry of a convolution exceeds the largest entry of one factor times the mass of the other.
  double log_largest_share(const TiltedMoments& tilt) const {
    double top = kZeroExponent;
    for (const Node& node : nodes_) top = std::max(top, tilted(node, node.peak, tilt.slope));
    return std::min(top - tilt.log_mass / k_ + 0.1, 0.0);
  }

  // Estimates by how many bits the summary overstates the power's mass at this slope.
  double looseness(double slope) const {
    const double top = heaviest(slope, HUGE_VAL).first;
    double mass = 0, spread = 0;
    for (const Node& node : nodes_) {
      const double weight = std::exp2(std::max(tilted(node, node.log, slope) - top, -80.0));
      mass += weight, spread += weight * (node.width * node.width - 1);
    }
    return k_ * (slope - slope_) * (slope - slope_) * spread / mass / 16;
  }

  // Returns the stretch of x outside which the tilted mass is below 2^-bits of 2^(log_mass / k).
  std::pair<Index, Index> support(const TiltedMoments& tilt, double bits) const {
    const double least = tilt.log_mass / k_ - bits - std::log2(double(nodes_.size())) - 1;
    auto matters = [&](const Node& node) { return tilted(node, node.log, tilt.slope) >= least; };
    const auto first = std::find_if(nodes_.begin(), nodes_.end(), matters);
    const auto last = std::find_if(nodes_.rbegin(), nodes_.rend(), matters);
    if (first == nodes_.end()) return {0, Index(size_)};
    return {Index(first == nodes_.begin() ? 0 : first[-1].index), Index(last->index + last->width)};
  }

 private:
  static constexpr Index kEvenBlocks = 96, kGrading = 6;
  static constexpr double kLog2 = 0.6931471805599453;

  // `peak` bounds the tilted entries of the blocks on both sides, and `width` is that of the next.
  struct Node {
    double index, log, peak, width;
  };
  // A block gives these tilted masses to the nodes at its start and just past its end.
  struct Block {
    double left, right, peak;
  };

  static double log_sum(double a, double b) {
    return std::max(a, b) + std::log2(1 + std::exp2(std::max(-std::fabs(a - b), -80.0)));
  }

  double tilted(const Node& node, double log, double slope) const {
    return log + (slope - slope_) * node.index;
  }

  std::pair<double, double> heaviest(double slope, double last) const {
    std::pair<double, double> top{kZeroExponent, 0};
    for (const Node& node : nodes_) {
      const double log = tilted(node, node.log, slope);
      if (log > top.first && node.index <= last) top = {log, node.index};
    }
    return top;
  }

  Index peak_of(const ExtendedSpan& x) const {
    Index first = 0, stop = x.size;
    for (const Index width : {256, 1}) {
      std::pair<double, Index> top{2 * kZeroExponent, first};
      for (Index i = first; i < stop; i += width) {
        const double log = x.slice(i, std::min(i + width, stop)).peak(slope_) + slope_ * double(i);
        if (log > top.first) top = {log, i};
      }
      first = top.second, stop = std::min(first + width, stop);
    }
    return first;
  }

  Block summarize(const ExtendedSpan& x, Index offset, const Tilt& tilt) const {
    const double top = x.peak(slope_) + slope_ * double(offset), scale = std::ceil(top);
    if (is_zero_exponent(top)) return {kZeroExponent, kZeroExponent, kZeroExponent};
    if (x.size == 1) return {top + std::log2(x.channel(0)[0]), kZeroExponent, top};
    Vec left{}, right{}, position{};
    for (int lane = 0; lane < kLanes; ++lane) position[lane] = lane;
    tilt.each_factor(x.size, offset, [&](Index i, Vec factor, Vec shift) {
      const Vec exponent = load_first(x.exponents() + i, x.size - i, kZeroExponent) + shift - scale;
      const Vec mass = load_first(x.channel(0) + i, x.size - i) * factor * power_of_two(exponent);
      left += mass * (double(x.size) - position), right += mass * position;
      position += kLanes;
    });
    // The added constant covers the entries that were flushed to zero.
    auto log = [&](Vec sum) {
      return scale + std::log2(sum_lanes(sum) / double(x.size) + 0x1p-800);
    };
    return {log(left), log(right), top};
  }

  double k_, slope_, size_, magnitude_ = 0;
  std::vector<Node> nodes_;
};

}  // namespace bellpoly
