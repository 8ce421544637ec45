// The number-theoretic transform (NTT) splits z^n - w^2 into z^(n/2) - w and z^(n/2) + w, level by
// level. Block j of any level is split with root(j), so no bit reversal is needed. Magnitudes stay
// below 1.8 p in the forward transform and below 1.4 p in the inverse.
#pragma once

#include "core/control.hpp"
#include "transforms/prime_field.hpp"

namespace bellpoly {

class Ntt {
 public:
  // The generator has the order 2^order_log. `roots` is kept from one transform to the next.
  Ntt(const Field& field, Vec generator, int order_log, Residues& roots, Control& control)
      : field_(field),
        generator_(generator),
        order_log_(order_log),
        control_(control),
        roots_(roots) {}

  // Makes root(j) available for j < count.
  void prepare(Index count) {
    if (roots_.empty()) roots_.push_back(splat(1));
    roots_.reserve(size_t(power_of_two_at_least(count)));
    while (length(roots_) < count) {
      const size_t known = roots_.size();
      const int squarings = order_log_ - 2 - floor_log2(Index(known));
      const Vec step = field_.pow(generator_, uint64_t(1) << squarings);
      for (size_t j = 0; j < known; ++j) {
        roots_.push_back(field_.reduce(field_.mul(roots_[j], step)));
      }
    }
  }

  Vec root(Index j) const { return roots_[size_t(j)]; }

  void forward(Vec* data, Index size, Index block) const {
    if (size >= kPollSize) control_.poll();
    if (floor_log2(size) % 2) {
      const Field f = field_;
      const Vec w = root(block);
      const Index half = size / 2;
      for (Index i = 0; i < half; ++i) {
        const Vec low = f.reduce(data[i]), high = f.mul(data[half + i], w);
        data[i] = low + high;
        data[half + i] = low - high;
      }
      for (Index part = 0; part < 2; ++part) forward(data + part * half, half, 2 * block + part);
    } else if (size > kLeafSize) {
      forward_pass(data, size / 4, block, 1);
      for (Index part = 0; part < 4; ++part) {
        forward(data + part * size / 4, size / 4, 4 * block + part);
      }
    } else {
      for (Index blocks = 1, quarter = size / 4; quarter > 0; blocks *= 4, quarter /= 4) {
        forward_pass(data, quarter, block * blocks, blocks);
      }
    }
  }

  // Computes `size` times the inverse of forward().
  void backward(Vec* data, Index size, Index block) const {
    if (size >= kPollSize) control_.poll();
    if (floor_log2(size) % 2) {
      const Index half = size / 2;
      for (Index part = 0; part < 2; ++part) backward(data + part * half, half, 2 * block + part);
      const Field f = field_;
      const Vec w = inverse_root(block);
      for (Index i = 0; i < half; ++i) {
        const Vec low = data[i], high = data[half + i];
        data[i] = f.reduce(low + high);
        data[half + i] = f.mul(low - high, w);
      }
    } else if (size > kLeafSize) {
      for (Index part = 0; part < 4; ++part) {
        backward(data + part * size / 4, size / 4, 4 * block + part);
      }
      backward_pass(data, size / 4, block, 1);
    } else {
      for (Index blocks = size / 4, quarter = 1; blocks > 0; blocks /= 4, quarter *= 4) {
        backward_pass(data, quarter, block * blocks, blocks);
      }
    }
  }

 private:
  static constexpr Index kLeafSize = 256, kPollSize = 1 << 15;

  // Within each octave of indices, the inverses are the negated roots in reverse.
  Vec inverse_root(Index j) const {
    return j == 0 ? root(0) : -root((Index(3) << floor_log2(j)) - 1 - j);
  }

  // Does two levels at once, on `count` consecutive blocks of 4 * quarter entries.
  void forward_pass(Vec* data, Index quarter, Index block, Index count) const {
    const Field f = field_;
    for (Index j = block; j < block + count; ++j, data += 4 * quarter) {
      const Vec w = root(j), w_low = root(2 * j), w_high = root(2 * j + 1);
      for (Vec* a = data; a < data + quarter; ++a) {
        const Vec t2 = f.mul(a[2 * quarter], w), t3 = f.mul(a[3 * quarter], w);
        const Vec t0 = f.reduce(a[0]), t1 = a[quarter];
        const Vec low = f.mul(t1 + t3, w_low), high = f.mul(t1 - t3, w_high);
        a[0] = t0 + t2 + low;
        a[quarter] = t0 + t2 - low;
        a[2 * quarter] = t0 - t2 + high;
        a[3 * quarter] = t0 - t2 - high;
      }
    }
  }

  void backward_pass(Vec* data, Index quarter, Index block, Index count) const {
    const Field f = field_;
    for (Index j = block; j < block + count; ++j, data += 4 * quarter) {
      const Vec w = inverse_root(j), w_low = inverse_root(2 * j), w_high = inverse_root(2 * j + 1);
      for (Vec* a = data; a < data + quarter; ++a) {
        const Vec low_sum = a[0] + a[quarter], high_sum = a[2 * quarter] + a[3 * quarter];
        const Vec low = f.mul(a[0] - a[quarter], w_low);
        const Vec high = f.mul(a[2 * quarter] - a[3 * quarter], w_high);
        a[0] = f.reduce(low_sum + high_sum);
        a[quarter] = low + high;
        a[2 * quarter] = f.mul(low_sum - high_sum, w);
        a[3 * quarter] = f.mul(low - high, w);
      }
    }
  }

  Field field_;
  Vec generator_;
  int order_log_;
  Control& control_;
  Residues& roots_;
};

}  // namespace bellpoly
