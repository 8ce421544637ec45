// The driver runs a job modulo as many primes as its bounds demand, and reconstructs the results by
// the Chinese remainder theorem.
#pragma once

#include "integer/job.hpp"
#include "integer/reconstruct.hpp"

namespace bellpoly {

// Three bits are added: one for the sign, one because the digits are only nearly balanced, and one
// for rounding in the bounds.
inline double primes_needed(double bits) {
  return std::ceil((std::max(bits, 0.0) + 3) / kBitsPerPrime);
}

struct Estimate {
  double modular_nanoseconds = 0, reconstruction_nanoseconds = 0;
  double bytes = 0, total_bits = 0, most_bits = 0;

  explicit Estimate(const Job& job, int threads) {
    double squares = 0;
    for (double bits : job.bits) {
      total_bits += std::max(bits, 0.0);
      most_bits = std::max(most_bits, bits);
      squares += primes_needed(bits) * primes_needed(bits);
    }
    const double primes = primes_needed(most_bits);
    modular_nanoseconds =
        std::ceil(primes / kLanes) * (job.nanoseconds + 2 * double(job.bits.size()));
    reconstruction_nanoseconds = squares * (tuning::kDotTerm / kLanes + tuning::kLimbProduct) / 2 +
                                 primes * primes * tuning::kDependentProduct / kLanes;
    bytes = total_bits / 2 + 96 * double(job.bits.size()) + threads * job.workspace * sizeof(Vec);
    if (primes > kMostPrimes || job.workspace > 0x1p27) modular_nanoseconds = kInfinity;
  }
  double nanoseconds() const { return modular_nanoseconds + reconstruction_nanoseconds; }
};

inline std::vector<Prime> choose_primes(const Job& job, Index count) {
  std::vector<Prime> primes;
  primes.reserve(size_t(count));
  for (Index index = 0; length(primes) < count; ++index) {
    const Prime prime = nth_prime(index);
    if (job.can_use(prime.value)) primes.push_back(prime);
  }
  return primes;
}

// Runs the job modulo kLanes consecutive primes.
inline Residues residues_modulo(const Job& job, const Prime* primes, Control& control) {
  const Field field = field_of(primes);
  Vec generator{};
  for (int lane = 0; lane < kLanes; ++lane) generator[lane] = double(primes[lane].root);
  Multiplier multiplier(field, field.reduce(generator), control);
  return job.residues(multiplier);
}

inline std::vector<ResidueTile> compute_residues(const Job& job, const std::vector<Prime>& primes,
                                                 double nanoseconds, Control& control) {
  const Index count = length(job.bits), groups = length(primes) / kLanes;
  std::vector<ResidueTile> tiles;
  for (Index first = 0; first < count; first += kLanes) {
    const auto bits = job.bits.begin() + first;
    const double most = *std::max_element(bits, bits + std::min<Index>(kLanes, count - first));
    tiles.emplace_back(size_t(primes_needed(most)));
  }
  control.for_each(groups, nanoseconds, [&] {
    return [&](Index group) {
      progress = double(group) / double(groups);
      const Residues values = residues_modulo(job, &primes[size_t(group * kLanes)], control);
      for (Index i = 0; i < count; ++i) {
        ResidueTile& tile = tiles[size_t(i / kLanes)];
        for (Index j = group * kLanes; j < std::min((group + 1) * kLanes, length(tile)); ++j) {
          tile[size_t(j)][i % kLanes] = values[size_t(i)][j % kLanes];
        }
      }
    };
  });
  return tiles;
}

// Rebuilds `count` integers. tile_of(t) gives away the residues of those from t * kLanes on.
template <class TileOf>
std::vector<BigInteger> reconstruct(const std::vector<Prime>& primes, Index count, TileOf tile_of,
                                    double nanoseconds, Control& control) {
  // The tiles of a batch share one computation of Garner's weights.
  constexpr Index kBatch = 32 * kLanes;
  std::vector<BigInteger> results(static_cast<size_t>(count));
  control.for_each((count + kBatch - 1) / kBatch, nanoseconds, [&] {
    return [&](Index batch) {
      const Index first = batch * kBatch, stop = std::min(first + kBatch, count);
      std::vector<ResidueTile> tiles;
      for (Index i = first; i < stop; i += kLanes) tiles.push_back(tile_of(i / kLanes));
      std::vector<ResidueTile*> members;
      for (ResidueTile& tile : tiles) members.push_back(&tile);
      to_mixed_radix(primes, members, control);
      for (Index i = first; i < stop; ++i) {
        if (length(primes) > 1000) control.poll();
        results[size_t(i)] =
            from_mixed_radix(primes, tiles[size_t((i - first) / kLanes)], int(i % kLanes));
      }
    };
  });
  return results;
}

inline std::vector<BigInteger> run(const Job& job, const Estimate& estimate, Control& control) {
  const std::vector<Prime> primes =
      choose_primes(job, round_up(Index(primes_needed(estimate.most_bits)), kLanes));
  std::vector<ResidueTile> tiles =
      compute_residues(job, primes, estimate.modular_nanoseconds, control);
  std::vector<BigInteger> results = reconstruct(
      primes, length(job.bits), [&](Index t) { return std::move(tiles[size_t(t)]); },
      estimate.reconstruction_nanoseconds, control);
  progress = 0;
  return results;
}

}  // namespace bellpoly
