// ProductTree multiplies many dense factors in residues: in words, or modulo one prime in each
// lane.
#pragma once

#include "factors/factors.hpp"
#include "modular/ring.hpp"

namespace bellpoly {

// Splits the factors where half of their values lie on each side, so that products are balanced.
inline const Factor* middle_of(const Factor* begin, const Factor* end) {
  const Index middle = (begin->first + end[-1].stop) / 2;
  return std::partition_point(begin + 1, end - 1,
                              [&](const Factor& f) { return f.first < middle; });
}

// `multiply(a, a_size, b, b_size, count, out)` writes the first `count` coefficients of a product.
// All powers count as 1.
template <class Value, class Multiply>
class ProductTree {
 public:
  ProductTree(const Value* values, Index terms, Multiply multiply, Control& control)
      : values_(values), terms_(terms), multiply_(multiply), control_(control) {}

  std::vector<Value> product(const Factor* begin, const Factor* end) {
    // No product is longer than its factors together, so each can take their place.
    first_ = begin->first;
    room_.assign(values_ + first_, values_ + end[-1].stop);
    room_.resize(size_t(reduce(begin, end)));
    return std::move(room_);
  }

 private:
  // Replaces the factors by their product, and returns its length.
  Index reduce(const Factor* begin, const Factor* end) {
    if (end - begin == 1) return std::min(begin->size(), terms_);
    const Factor* middle = middle_of(begin, end);
    const Index a_size = reduce(begin, middle), b_size = reduce(middle, end);
    const Index count = std::min(terms_, a_size + b_size - 1);
    if (count > 256 || (begin->first ^ end[-1].stop) >> 12) control_.poll();
    if (length(result_) < count) result_.resize(size_t(count));
    Value* a = room_.data() + (begin->first - first_);
    multiply_(a, a_size, room_.data() + (middle->first - first_), b_size, count, result_.data());
    std::copy_n(result_.data(), count, a);
    return count;
  }

  const Value* values_;
  Index terms_, first_ = 0;
  Multiply multiply_;
  Control& control_;
  std::vector<Value> room_, result_;
};

// Computes the first `count` coefficients of a product by direct sums.
inline void multiply_lanes(const Field& field, const Vec* a, Index a_size, const Vec* b,
                           Index b_size, Index count, Vec* out) {
  for (Index n = 0; n < count; ++n) {
    const Index first = std::max<Index>(0, n - b_size + 1), last = std::min(n, a_size - 1);
    out[n] = field.convolve_at(last - first + 1, a + first, b + n - first);
  }
}

// Does the lowest levels of a tree of words, with one group of equally long factors in each lane.
// Returns the factors that are left, and appends their values to `out`.
inline Factors with_groups_multiplied(const WordRing& ring, const int64_t* values,
                                      const Factors& factors, WordRing::Series& out,
                                      Control& control) {
  // A Field needs a modulus between 8 and 2^49, and a multiple of a smaller one serves as well.
  const bool fits = ring.modulus >> 49 == 0;
  const Field field(splat(double(ring.modulus) * (ring.modulus <= 8 ? 8 : 1)));
  auto multiply = [&](auto... arguments) { multiply_lanes(field, arguments...); };
  Factors left{{}, {}, factors.terms};
  Residues lanes;
  std::vector<Factor> group;
  const Factor *f = factors.all.data(), *end = f + factors.all.size();
  for (const Factor* alike = f; f < end;) {
    const Index size = f->size();
    for (alike = std::max(alike, f); alike < end && alike->size() == size;) ++alike;
    const Index count =
        std::min(tuning::kGroupDegree / std::max<Index>(size - 1, 1), (alike - f) / kLanes);
    if (!fits || count < 2) {
      left.all.push_back({length(out), length(out) + size, 1});
      out.insert(out.end(), values + f->first, values + f->stop);
      ++f;
      continue;
    }
    lanes.resize(size_t(count * size)), group.clear();
    for (Index i = 0; i < count * size; ++i) {
      Bits words{};
      for (int lane = 0; lane < kLanes; ++lane)
        words[lane] = values[f->first + lane * count * size + i];
      lanes[size_t(i)] = field.reduce(to_doubles(words));
    }
    for (Index i = 0; i < count; ++i) group.push_back({i * size, (i + 1) * size, 1});
    const Residues product = ProductTree(lanes.data(), factors.terms, multiply, control)
                                 .product(group.data(), group.data() + count);
    for (int lane = 0; lane < kLanes; ++lane) {
      left.all.push_back({length(out), length(out) + length(product), 1});
      for (const Vec& value : product)
        out.push_back(ring.reduce(uint64_t(int64_t(value[lane] + field.p[0]))));
    }
    f += count * kLanes;
    control.poll();
  }
  return left;
}

inline void multiply_words(WordRing& ring, Words a, Words b, Index count, int64_t* out) {
  // A product of 2^k linear factors has one coefficient too many for a transform of that length.
  // Its first and last are single products, so these two may wrap around.
  const Index degree = a.size + b.size - 2;
  if (count <= degree || degree < tuning::kDirectWordLength || (degree & (degree - 1))) {
    return ring.product(a, b, 0, count, out);
  }
  ring.product(a, b, 1, degree, out + 1);
  out[0] = ring.times(a[0], b[0]), out[degree] = ring.times(a[a.size - 1], b[b.size - 1]);
}

// The two halves of the tree get a thread each. `root` and `order_log` are those of the ring.
inline WordRing::Series product_of_words(WordRing& ring, uint64_t root, int order_log,
                                         const int64_t* given_values, const Factors& given,
                                         Control& control) {
  WordRing::Series grouped;
  const Factors factors = with_groups_multiplied(ring, given_values, given, grouped, control);
  const int64_t* values = grouped.data();
  const Factor *begin = factors.all.data(), *end = begin + factors.all.size();
  if (end - begin == 1) return {values, values + std::min(begin->size(), factors.terms)};
  const Factor* bounds[3] = {begin, middle_of(begin, end), end};
  WordRing::Series halves[2];
  const double nanoseconds = tuning::kWordTreeValue * double(end[-1].stop) / 2;
  control.for_rows(2, nanoseconds, [&](Index half, Control& inner) {
    WordRing own(ring.modulus, root, order_log, inner);
    auto multiply = [&](const int64_t* a, Index a_size, const int64_t* b, Index b_size, Index count,
                        int64_t* out) {
      multiply_words(own, {a, a_size}, {b, b_size}, count, out);
    };
    halves[half] =
        ProductTree(values, factors.terms, multiply, inner).product(bounds[half], bounds[half + 1]);
  });
  const Words a{halves[0].data(), length(halves[0])}, b{halves[1].data(), length(halves[1])};
  WordRing::Series product(size_t(std::min(factors.terms, a.size + b.size - 1)));
  multiply_words(ring, a, b, length(product), product.data());
  return product;
}

}  // namespace bellpoly
