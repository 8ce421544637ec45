// This FFT multiplies real polynomials modulo z^size + 1, where `size` is a power of two.
//
// A real array is read as its first half plus i times its second half, which is the remainder
// modulo z^(size/2) - i. That is split as in ntt.hpp, down to polynomials of one vector each. Those
// are multiplied directly, so that no step moves data between lanes.
#pragma once

#include <cmath>

#include "core/control.hpp"
#include "float/extended.hpp"

namespace bellpoly {

struct ComplexVec {
  Vec re, im;

  ComplexVec operator+(const ComplexVec& b) const { return {re + b.re, im + b.im}; }
  ComplexVec operator-(const ComplexVec& b) const { return {re - b.re, im - b.im}; }
  ComplexVec operator*(const ComplexVec& b) const {
    return {fma(re, b.re, -(im * b.im)), fma(re, b.im, im * b.re)};
  }
  ComplexVec times_i() const { return {-im, re}; }
  ComplexVec conjugate() const { return {re, -im}; }
};

// Returns the Euclidean norm of `count` values, which is a multiple of 2 kLanes. Callers scale the
// values to at most about 1 and flush those below 2^-480, so that no square overflows or
// underflows.
inline double norm(const double* x, Index count) {
  Vec sums[2] = {};
  for (Index i = 0; i < count; i += 2 * kLanes) {
    for (int half = 0; half < 2; ++half) {
      const Vec v = load(x + i + half * kLanes);
      sums[half] = fma(v, v, sums[half]);
    }
  }
  return std::sqrt(sum_lanes(sums[0] + sums[1]));
}

class Fft {
 public:
  static constexpr Index kSmallest = 8 * kLanes;

  // The imaginary half starts a little late, or both halves would compete for the same cache sets.
  static constexpr Index kGap = 8 * kLanes + 8;
  static Index footprint(Index size) { return size + 2 * kGap; }

  // Bounds the error in each entry of a product, in units of u = 2^-53 times |a| |b|, the product
  // of the factors' Euclidean norms. The proof follows Percival (Math. Comp. 72, 2003). It assumes
  // that |a| |b| is above 2^-900, so that underflow is negligible.
  //
  // A level multiplies by a root, which is off by at most u / sqrt(2). The product errs by 2 u (by
  // sqrt(5) u without FMA), and the sum after it by u. So a level adds at most 3.71 u (3.95 u). A
  // forward level is a multiple of a unitary map, so after L levels a transform is off by 3.71 L u
  // of its own norm. A coefficient of each small product is at most the product of its factors'
  // norms, and by the Cauchy-Schwarz inequality the mean of those is at most |a| |b|. In the
  // inverse transform, an entry is a mean of such coefficients, each of which passes L levels. That
  // is 3 times 3.71 L in all. The small product adds 2.95 for its root, and sqrt(2) (kLanes + 2)
  // for its sums.
  static double noise(Index size) {
    return (kFused ? 11.2 : 11.9) * floor_log2(std::max<Index>(size / 2 / kLanes, 1)) +
           1.42 * kLanes + 6;
  }

  // Bounds the error of a sum of so many products, as a share of the sum of their |a| |b|.
  static double relative_noise(Index size, Index products) {
    return kUnitRoundoff * (noise(size) + double(products));
  }

  Fft(Index size, Control& control)
      : size_(size), vectors_(size / 2 / kLanes), gap_(size / 2 + kGap), control_(control) {
    roots_ = shared_roots(vectors_);
  }

  // Transforms `size` values in place. `data` must have room for footprint(size) values.
  void forward(double* data) const {
    std::memmove(data + gap_, data + size_ / 2, sizeof(double) * size_t(size_ / 2));
    split(data, vectors_, 1);
  }

  // Adds scale * a * b to `sum`. All three are transforms.
  void multiply_add(const double* a, const double* b, double scale, double* sum) const {
    const Vec factor = splat(scale / double(vectors_));
    Shifts shifts[kBatch];
    for (Index first = 0; first < vectors_; first += kBatch) {
      const Index count = std::min(kBatch, vectors_ - first);
      for (Index j = 0; j < count; ++j)
        prepare(get(b + (first + j) * kLanes), first + j, shifts[j]);
      for (Index j = 0, at = first * kLanes; j < count; ++j, at += kLanes) {
        add_scaled(small_product(a + at, shifts[j]), factor, sum + at);
      }
    }
  }

  // Does the same for split factors (split_fft.hpp), whose rests stand one footprint further on.
  void multiply_add_split(const double* a, const double* b, double scale, double* sum) const {
    for (Index part = 0; part < parts(); ++part) multiply_add_split_part(a, b, scale, sum, part);
  }

  // A sum of many products is faster part by part, since one part of its operands fits the cache.
  Index parts() const { return std::max<Index>(vectors_ / kLeafVectors, 1); }

  void multiply_add_split_part(const double* a, const double* b, double scale, double* sum,
                               Index part) const {
    const Vec factor = splat(scale / double(vectors_));
    const Index rest = footprint(size_);
    Shifts shifts[kBatch][3];
    const Index stop = std::min(vectors_, (part + 1) * kLeafVectors);
    for (Index first = part * kLeafVectors; first < stop; first += kBatch) {
      const Index count = std::min(kBatch, vectors_ - first);
      for (Index j = 0, at = first * kLanes; j < count; ++j, at += kLanes) {
        const ComplexVec integer = get(b + at), other = get(b + rest + at);
        prepare(integer, first + j, shifts[j][0]), prepare(other, first + j, shifts[j][1]);
        prepare(integer + other, first + j, shifts[j][2]);
      }
      for (Index j = 0, at = first * kLanes; j < count; ++j, at += kLanes) {
        add_scaled(small_product(a + at, shifts[j][0]), factor, sum + at);
        add_scaled(small_product(a + at, shifts[j][1]) + small_product(a + rest + at, shifts[j][2]),
                   factor, sum + rest + at);
      }
    }
  }

  void backward(double* data) const {
    merge(data, vectors_, 1);
    std::memmove(data + size_ / 2, data + gap_, sizeof(double) * size_t(size_ / 2));
  }

 private:
  static constexpr Index kLeafVectors = 256, kPollVectors = 1 << 15, kBatch = 16;

  // This holds w b followed by b, so that each shift of b modulo z^kLanes - w takes one load.
  struct Shifts {
    double re[2 * kLanes], im[2 * kLanes];
  };

  void prepare(const ComplexVec& b, Index number, Shifts& out) const {
    const Index block = vectors_ + number;
    const ComplexVec wrapped = b * root(block / 2);
    const double sign = block % 2 ? -1 : 1;
    store(out.re, wrapped.re * sign), store(out.re + kLanes, b.re);
    store(out.im, wrapped.im * sign), store(out.im + kLanes, b.im);
  }

  ComplexVec small_product(const double* a, const Shifts& b) const {
    Vec rr{}, ii{}, ri{}, ir{};
    for (int lane = 0; lane < kLanes; ++lane) {
      const Vec a_re = splat(a[lane]), a_im = splat(a[gap_ + lane]);
      const Vec b_re = load(b.re + kLanes - lane), b_im = load(b.im + kLanes - lane);
      rr = fma(a_re, b_re, rr), ii = fma(a_im, b_im, ii);
      ri = fma(a_re, b_im, ri), ir = fma(a_im, b_re, ir);
    }
    return {rr - ii, ri + ir};
  }

  void add_scaled(const ComplexVec& value, Vec factor, double* sum) const {
    const ComplexVec old = get(sum);
    put(sum, {fma(value.re, factor, old.re), fma(value.im, factor, old.im)});
  }

  // Returns the table of roots. Block 1 is z^n - i, and block j has the halves 2j and 2j + 1. Entry
  // j of the table is the square root that splits block j.
  static const double* shared_roots(Index count) {
    // There is one table for each size, and it is never freed. No lock is used, because a fork
    // could leave it held.
    static std::atomic<const double*> kept[64];
    std::atomic<const double*>& slot = kept[floor_log2(count)];
    if (const double* known = slot.load()) return known;
    auto table = std::make_unique<double[]>(size_t(2 * count));
    if (count > 1) std::copy_n(shared_roots(count / 2), count, table.get());
    // Entry 2^depth + t has the angle pi (1/4 + t with its bits reversed) / 2^depth.
    if (const Index first = count / 2; first > 0) {
      std::vector<ComplexDoubleDouble<double>> halves{
          {{0, 0}, {1, 0}}};  // halves[k] is the root of unity with the angle pi / 2^(k + 1).
      for (int step = 0; step <= floor_log2(first); ++step) {
        const DoubleDouble cosine =
            square_root((halves.back().re + DoubleDouble{1, 0}).scaled(0.5));
        halves.push_back({cosine, halves.back().im * cosine.reciprocal().scaled(0.5)});
      }
      fill_roots(halves.back(), halves.data(), floor_log2(first), table.get() + 2 * first);
    }
    const double* other = nullptr;
    return slot.compare_exchange_strong(other, table.get()) ? table.release() : other;
  }

  // Each root is computed as a double-double product, so that its parts are correctly rounded
  // except for an error of 2^-90.
  static void fill_roots(ComplexDoubleDouble<double> root,
                         const ComplexDoubleDouble<double>* halves, int bits, double* out) {
    if (bits == 0) {
      out[0] = root.re.high(), out[1] = root.im.high();
      return;
    }
    fill_roots(root, halves, bits - 1, out);
    fill_roots(root * halves[bits - 1], halves, bits - 1, out + (Index(1) << bits));
  }

  ComplexVec root(Index j) const {
    const double* pair = roots_ + 2 * j;
    return {splat(pair[0]), splat(pair[1])};
  }
  ComplexVec get(const double* at) const { return {load(at), load(at + gap_)}; }
  void put(double* at, const ComplexVec& value) const {
    store(at, value.re), store(at + gap_, value.im);
  }

  void split(double* data, Index vectors, Index block) const {
    if (vectors >= kPollVectors) control_.poll();
    const Index size = vectors * kLanes;
    if (floor_log2(vectors) % 2) {
      const ComplexVec w = root(block);
      for (double* at = data; at < data + size / 2; at += kLanes) {
        const ComplexVec low = get(at), high = get(at + size / 2) * w;
        put(at, low + high), put(at + size / 2, low - high);
      }
      for (Index part = 0; part < 2; ++part) {
        split(data + part * size / 2, vectors / 2, 2 * block + part);
      }
    } else if (vectors > kLeafVectors) {
      split_pass(data, size / 4, block, 1);
      for (Index part = 0; part < 4; ++part) {
        split(data + part * size / 4, vectors / 4, 4 * block + part);
      }
    } else {
      for (Index blocks = 1, quarter = size / 4; blocks < vectors; blocks *= 4, quarter /= 4) {
        split_pass(data, quarter, block * blocks, blocks);
      }
    }
  }

  void merge(double* data, Index vectors, Index block) const {
    if (vectors >= kPollVectors) control_.poll();
    const Index size = vectors * kLanes;
    if (floor_log2(vectors) % 2) {
      for (Index part = 0; part < 2; ++part) {
        merge(data + part * size / 2, vectors / 2, 2 * block + part);
      }
      const ComplexVec w = root(block).conjugate();
      for (double* at = data; at < data + size / 2; at += kLanes) {
        const ComplexVec low = get(at), high = get(at + size / 2);
        put(at, low + high), put(at + size / 2, (low - high) * w);
      }
    } else if (vectors > kLeafVectors) {
      for (Index part = 0; part < 4; ++part) {
        merge(data + part * size / 4, vectors / 4, 4 * block + part);
      }
      merge_pass(data, size / 4, block, 1);
    } else {
      for (Index blocks = vectors / 4, quarter = kLanes; blocks > 0; blocks /= 4, quarter *= 4) {
        merge_pass(data, quarter, block * blocks, blocks);
      }
    }
  }

  // This gives access to the four entries of a radix-4 butterfly.
  struct Quarters {
    double* at;
    Index step, gap;

    ComplexVec operator[](int q) const { return {load(at + q * step), load(at + q * step + gap)}; }
    void put(int q, const ComplexVec& value) const {
      store(at + q * step, value.re), store(at + q * step + gap, value.im);
    }
  };

  // Does two levels at once, using root(2j + 1) = i root(2j).
  void split_pass(double* data, Index quarter, Index block, Index count) const {
    const Index gap = gap_;
    for (Index j = block; j < block + count; ++j, data += 4 * quarter) {
      const ComplexVec w = root(j), v = root(2 * j);
      for (double* at = data; at < data + quarter; at += kLanes) {
        const Quarters x{at, quarter, gap};
        const ComplexVec t1 = x[1], t3 = x[3] * w;
        const ComplexVec low = (t1 + t3) * v, high = ((t1 - t3) * v).times_i();
        const ComplexVec t0 = x[0], t2 = x[2] * w;
        x.put(0, t0 + t2 + low), x.put(1, t0 + t2 - low);
        x.put(2, t0 - t2 + high), x.put(3, t0 - t2 - high);
      }
    }
  }

  void merge_pass(double* data, Index quarter, Index block, Index count) const {
    const Index gap = gap_;
    for (Index j = block; j < block + count; ++j, data += 4 * quarter) {
      const ComplexVec w = root(j).conjugate(), v = root(2 * j).conjugate();
      for (double* at = data; at < data + quarter; at += kLanes) {
        const Quarters x{at, quarter, gap};
        const ComplexVec t0 = x[0], t1 = x[1], t2 = x[2], t3 = x[3];
        const ComplexVec low = (t0 - t1) * v, high = ((t3 - t2) * v).times_i();
        x.put(0, (t0 + t1) + (t2 + t3)), x.put(2, ((t0 + t1) - (t2 + t3)) * w);
        x.put(1, low + high), x.put(3, (low - high) * w);
      }
    }
  }

  Index size_, vectors_, gap_;
  Control& control_;
  const double* roots_;
};

}  // namespace bellpoly
