// WordTransform computes a cyclic product modulo one prime, with consecutive coefficients in the
// lanes.
//
// The NTT of transforms/ntt.hpp treats a vector as one element, so it stops at polynomials of one
// vector each, which are multiplied directly. With h half the size, the remainders modulo z^h - 1
// and z^h + 1 are independent, so two threads can share one product.
#pragma once

#include <map>

#include "transforms/ntt.hpp"

namespace bellpoly {

struct Words {
  const int64_t* data;
  Index size;
  // A larger integer has `width` digits, lowest first, which lie `stride` apart. Their radices are
  // `primes`, or 2^kDigitBits if that is null.
  Index width = 1, stride = 0;
  const Prime* primes = nullptr;
  static constexpr int kDigitBits = 48;

  int64_t operator[](Index i) const { return data[i]; }
  Words cut(Index count) const {
    return {data, std::clamp<Index>(count, 0, size), width, stride, primes};
  }
  double radix(Index d) const { return primes ? double(primes[d].value) : 0x1p48; }
  bool operator==(const Words& b) const { return data == b.data && size == b.size; }
};

// These conversions are exact for magnitudes below 2^51.
inline Vec to_doubles(Bits x) { return Vec(x + Bits(splat(0x1.8p52))) - 0x1.8p52; }
inline Bits to_words(Vec x) { return Bits(x + 0x1.8p52) - Bits(splat(0x1.8p52)); }

class WordTransform {
 public:
  // `root` has the order 2^order_log, which is at least the number of vectors.
  WordTransform(uint64_t prime, uint64_t root, int order_log, Index size, Control& control)
      : field(splat(double(prime))),
        half_(size / kLanes / 2),
        ntt_(field, field.reduce(splat(double(root))), order_log,
             kept_roots(prime, root, order_log), control) {
    ntt_.prepare(half_);
  }

  const Field field;

  // Computes one of the two remainders of a b, times half the number of vectors. `is_small` says
  // that all entries are below 2^51 in magnitude.
  void half_product(Words a, Words b, bool is_small, int side, Vec* out, Scratch& scratch) const {
    transform(a, is_small, side, out);
    Vec* other = a == b ? out : scratch.vectors(half_);
    if (other != out) transform(b, is_small, side, other);
    multiply(out, other, side);
    ntt_.backward(out, half_, side);
  }

  // Returns vector i of the product, reduced, from both remainders.
  Vec joined(const Vec* halves, Index i) const {
    const Vec low = halves[i & (half_ - 1)], high = halves[half_ + (i & (half_ - 1))];
    return field.reduce(field.mul(i & half_ ? low - high : low + high, scale_));
  }

  // Returns coefficient n of a b in every lane.
  Vec coefficient(Words a, Words b, bool is_small, Index n, Scratch& scratch) const {
    const Index count = round_up(std::min(a.size, n + 1), kLanes);
    double* other = scratch.doubles(n + 2 * kLanes) + kLanes;
    store(other - kLanes, Vec{});
    for (Index i = 0; i <= n; i += kLanes) store(other + i, read(b, i, is_small));
    const Vec sums = field.dot(
        count / kLanes, [&](Index v) { return read(a, v * kLanes, is_small); },
        [&](Index v) { return load_reversed(other + n - v * kLanes); });
    return field.reduce(splat(sum_lanes(sums)));
  }

 private:
  // Returns the cached roots of unity. Each calling thread has its own cache, so that no lock is
  // held across a fork.
  static Residues& kept_roots(uint64_t prime, uint64_t root, int order_log) {
    // The roots of the core's own primes are all kept, but only those of the caller's latest
    // modulus.
    thread_local std::map<std::pair<uint64_t, uint64_t>, Residues> kept[2];
    const bool is_own = order_log == kRootOrderLog && prime >> 48;
    if (!is_own && !kept[0].count({prime, root})) kept[0].clear();
    return kept[is_own][{prime, root}];
  }

  Vec read(Words x, Index first, bool is_small) const {
    auto digit = [&](Index d) {
      Bits words{};
      const int64_t* row = x.data + d * x.stride;
      if (first + kLanes <= x.size) std::memcpy(&words, row + first, sizeof words);
      for (Index i = first; first + kLanes > x.size && i < x.size; ++i) words[i - first] = row[i];
      return words;
    };
    const Bits words = digit(x.width - 1);
    if (is_small) {
      Vec sum = field.reduce(to_doubles(words));
      for (Index d = x.width - 2; d >= 0; --d) {
        sum = field.reduce(field.mul(sum, splat(x.radix(d))) + to_doubles(digit(d)));
      }
      return sum;
    }
    const Vec high = field.mul(field.reduce(to_doubles(words >> 32)), field.reduce(splat(0x1p32)));
    return field.reduce(high + to_doubles(words & 0xffffffff));
  }

  void transform(Words x, bool is_small, int side, Vec* out) const {
    const Index vectors = (x.size + kLanes - 1) / kLanes;
    for (Index i = 0; i < std::min(vectors, half_); ++i) out[i] = read(x, i * kLanes, is_small);
    std::fill(out + std::min(vectors, half_), out + half_, Vec{});
    for (Index i = half_; i < vectors; ++i) {
      out[i - half_] += read(x, i * kLanes, is_small) * (side ? -1.0 : 1.0);
    }
    ntt_.forward(out, half_, side);
  }

  // Multiplies the transforms, whose elements are polynomials modulo z^kLanes - w. Each shift of b
  // takes one load from w b followed by b.
  void multiply(Vec* a, const Vec* b, int side) const {
    constexpr Index kBatch = 16;
    const Field f = field;
    double left[kBatch][kLanes], right[kBatch][2 * kLanes];
    for (Index first = 0; first < half_; first += kBatch) {
      const Index count = std::min(kBatch, half_ - first);
      for (Index j = 0; j < count; ++j) {
        const Index block = side * half_ + first + j;
        const Vec value = f.reduce(b[first + j]), wrapped = f.mul(value, ntt_.root(block / 2));
        store(right[j], block % 2 ? -wrapped : wrapped), store(right[j] + kLanes, value);
        store(left[j], f.reduce(a[first + j]));
      }
      for (Index j = 0; j < count; ++j) {
        a[first + j] = f.short_dot<kLanes>([&](int i) { return splat(left[j][i]); },
                                           [&](int i) { return load(right[j] + kLanes - i); });
      }
    }
  }

  Index half_;
  Ntt ntt_;
  Vec scale_ = field.inverse_of_power_of_two(2 * half_);
};

}  // namespace bellpoly
