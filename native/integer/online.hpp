// OnlineSums computes the sums f_1 g_(n-1) + f_2 g_(n-2) + ... for a series g that is still being
// computed. The method is van der Hoeven's semi-relaxed multiplication.
//
// The series g is cut into blocks. A finished block is transformed once, and reaches all later
// blocks through products of transforms. Only the terms within a block are summed directly. Long
// series nest blocks within blocks.
#pragma once

#include "integer/product.hpp"

namespace bellpoly {

// Returns the sizes of the blocks, smallest first. There are none if direct sums are cheaper.
inline std::vector<Index> online_blocks(Index degree) {
  std::vector<Index> blocks;
  if (degree <= tuning::kDirectRecurrenceLength) return blocks;
  const double bits = std::log2(double(degree));
  const int levels = int(std::ceil(bits / tuning::kBitsPerBlockLevel)) - 1;
  for (int level = 1; level <= levels; ++level) {
    blocks.push_back(Index(1) << std::lround(bits * level / (levels + 1) + 0.3));
  }
  return blocks;
}

inline double online_nanoseconds(int series, Index degree, Index terms) {
  double dot_terms = double(degree) * (1 - 0.5 * double(degree) / double(terms)), butterflies = 0;
  const std::vector<Index> blocks = online_blocks(degree);
  if (!blocks.empty()) dot_terms = double(blocks[0] / 2 + degree / blocks.back());
  for (size_t level = 0; level < blocks.size(); ++level) {
    const bool top = level + 1 == blocks.size();
    dot_terms += 16 + (top ? 0 : double(blocks[level + 1] / blocks[level]));
    butterflies += (1 + series * (top ? 2 : 1)) * (floor_log2(blocks[level]) + 1);
  }
  return double(terms) * (series * dot_terms * tuning::kDotTerm + butterflies * tuning::kButterfly);
}

// It handles N series f at once, which share the transforms of g.
template <int N>
class OnlineSums {
 public:
  using Values = std::array<Vec, N>;

  // f[0] is not used.
  OnlineSums(Multiplier& multiplier, std::vector<Values> f, const Residues& g)
      : field_(multiplier.field),
        ntt_(multiplier.ntt),
        f_(std::move(f)),
        g_(g),
        pending_(g.size()) {
    const std::vector<Index> blocks = online_blocks(degree());
    for (size_t i = 0; i < blocks.size(); ++i) {
      add_level(
          blocks[i],
          (i + 1 < blocks.size() ? blocks[i + 1] : round_up(length(g), blocks[i])) / blocks[i]);
    }
  }

  // Returns the sums for n, which are at most p + 4 in magnitude. It must be called for n = 1, 2,
  // ... in turn, with g known below n.
  Values at(Index n) {
    const Index within = levels_.empty() ? n : n & (levels_[0].block - 1);
    for (size_t i = 0; within == 0 && i < levels_.size(); ++i) {
      if (const Index position = n / levels_[i].block % levels_[i].count) {
        pass_on(levels_[i], position, n);
        break;
      }
    }
    // The newest term comes last, so that the rest need not wait for it.
    const Index count = std::min(within, degree());
    const Values* f = f_.data() + count;
    const Vec* g = g_.data() + (n - count);
    Values sums = field_.dots<N>(
        count, [f](Index i, int s) { return f[-i][s]; }, [g](Index i) { return g[i]; });
    for (int s = 0; s < N; ++s) sums[s] += pending_[size_t(n)][s];
    return sums;
  }

 private:
  struct Level {
    Index block, count, reach;  // A block affects at most `reach` later ones.
    std::vector<Values> f;      // These are ordered by frequency, then by distance in blocks.
    Residues g;                 // These are ordered by frequency, then by position.
  };

  Index degree() const { return length(f_) - 1; }

  void add_level(Index block, Index count) {
    const Index size = 2 * block, reach = std::min(count - 1, (degree() - 1) / block + 1);
    Level level{block, count, reach, std::vector<Values>(size_t(size * reach)),
                Residues(size_t(size * count))};
    Vec* work = scratch_.vectors(N * size);
    ntt_.prepare(block);
    for (Index d = 0; d < reach; ++d) {
      for (int s = 0; s < N; ++s) {
        for (Index i = 0; i < size; ++i)
          work[i] = d * block + i <= degree() ? f_[size_t(d * block + i)][s] : Vec{};
        ntt_.forward(work, size, 0);
        for (Index i = 0; i < size; ++i) level.f[size_t(i * reach + d)][s] = field_.reduce(work[i]);
      }
    }
    levels_.push_back(std::move(level));
  }

  // Adds what the blocks before `position` give to the block that starts at n.
  void pass_on(Level& level, Index position, Index n) {
    const Field field = field_;
    const Index block = level.block, size = 2 * block, count = std::min(position, level.reach);
    const Vec scale = field.inverse_of_power_of_two(size);
    Vec* work = scratch_.vectors(N * size);
    // The upper half is zero, so the first split only copies.
    for (Index i = 0; i < block; ++i)
      work[i] = work[block + i] = field.mul(g_[size_t(n - block + i)], scale);
    for (Index half = 0; half < 2; ++half) ntt_.forward(work + half * block, block, half);
    for (Index i = 0; i < size; ++i)
      level.g[size_t(i * level.count + position - 1)] = field.reduce(work[i]);
    for (Index i = 0; i < size; ++i) {
      const Values* f = &level.f[size_t(i * level.reach)];
      const Vec* g = &level.g[size_t(i * level.count + position - 1)];
      const Values sums = field.dots<N>(
          count, [f](Index d, int s) { return f[d][s]; }, [g](Index d) { return g[-d]; });
      for (int s = 0; s < N; ++s) work[s * size + i] = sums[s];
    }
    for (int s = 0; s < N; ++s, work += size) {
      for (Index half = 0; half < 2; ++half) ntt_.backward(work + half * block, block, half);
      for (Index i = 0; i < std::min(block, length(g_) - n); ++i) {
        Vec& sum = pending_[size_t(n + i)][s];
        sum = field.reduce(sum + (work[i] - work[block + i]));
      }
    }
  }

  Field field_;
  Ntt& ntt_;
  std::vector<Values> f_;
  const Residues& g_;
  std::vector<Values> pending_;
  std::vector<Level> levels_;
  Scratch scratch_;
};

}  // namespace bellpoly
