// KeptResidues holds a job's results modulo a growing list of primes, for a caller that ignores the
// job's bounds. Nothing here is proved: the caller must confirm the candidates that it is given.
#pragma once

#include "integer/driver.hpp"

namespace bellpoly {

class KeptResidues {
 public:
  std::vector<Prime> primes;

  // Adds primes until their product has at least so many bits. With `times_factorials`, result
  // n is kept times n!.
  void extend(const Job& job, double bits, bool times_factorials, Control& control) {
    const Index known = length(groups_), wanted = Index(primes_needed(bits) - 1) / kLanes + 1;
    if (wanted <= known) return;
    primes = choose_primes(job, wanted * kLanes);
    groups_.resize(size_t(wanted)), samples_.resize(size_t(wanted));
    control.for_each(wanted - known, double(wanted - known) * job.nanoseconds, [&] {
      return [&](Index i) {
        const size_t group = size_t(known + i);
        const Field field = field_of(&primes[group * kLanes]);
        Residues& values = groups_[group] = residues_modulo(job, &primes[group * kLanes], control);
        if (times_factorials)
          scale_by_factorials(field, splat(1), 0, length(values), values.data());
        samples_[group] = combinations(field, values);
      };
    });
  }

  // Returns a few fixed combinations of all results, modulo the product of the primes. They show
  // cheaply how large the results are, and what their common denominator is.
  std::vector<BigInteger> samples(Control& control) const {
    return integers(samples_, Residues(samples_.size(), splat(1)), length(primes), control);
  }

  // Returns the results times `denominator`, as small integers modulo the first `count` primes.
  std::vector<BigInteger> candidates(const Integers& denominator, Index count,
                                     Control& control) const {
    Residues factors;
    for (Index first = 0; first < count; first += kLanes) {
      factors.push_back(denominator.reduce(field_of(&primes[size_t(first)]))[0]);
    }
    return integers(groups_, factors, count, control);
  }

 private:
  static constexpr int kSamples = 8;

  // The weights are the bytes of a hash of the index, plus one.
  static Residues combinations(const Field& field, const Residues& values) {
    auto weight = [](Index i, int s) {
      uint64_t hash = uint64_t(i + 1) * 0x9e3779b97f4a7c15;
      hash = (hash ^ hash >> 31) * 0xd6e8feb86659fd93;
      return splat(double(int((hash ^ hash >> 32) >> 8 * s & 255) + 1));
    };
    const auto sums =
        field.dots<kSamples>(length(values), weight, [&](Index i) { return values[size_t(i)]; });
    return {sums.begin(), sums.end()};
  }

  std::vector<BigInteger> integers(const std::vector<Residues>& groups, const Residues& factors,
                                   Index used, Control& control) const {
    const Index count = length(groups.at(0));
    std::vector<Field> fields;
    for (size_t g = 0; g < factors.size(); ++g) fields.push_back(field_of(&primes[g * kLanes]));
    auto tile_of = [&](Index t) {
      ResidueTile tile(fields.size() * kLanes);
      for (size_t g = 0; g < fields.size(); ++g) {
        for (Index i = t * kLanes; i < std::min((t + 1) * kLanes, count); ++i) {
          const Vec value = fields[g].mul(groups[g][size_t(i)], factors[g]);
          for (size_t lane = 0; lane < kLanes; ++lane) {
            tile[g * kLanes + lane][i % kLanes] = value[lane];
          }
        }
      }
      tile.resize(size_t(used));
      return tile;
    };
    const double nanoseconds = double(count * used) * double(used + 10) * tuning::kLimbProduct / 2;
    return reconstruct(primes, count, tile_of, nanoseconds, control);
  }

  std::vector<Residues> groups_, samples_;  // Each has an element for every kLanes primes.
};

}  // namespace bellpoly
