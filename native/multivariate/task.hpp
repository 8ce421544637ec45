// A task is one operation on multivariate series, and Solver computes it in any Ring. The Python
// module _series/multivariate/tasks.py describes each operation.
#pragma once

#include "multivariate/composition.hpp"
#include "multivariate/recurrence.hpp"

namespace bellpoly::multivariate {

enum class Operation { kProduct, kExp, kLog, kPower, kReciprocal, kCompose, kInvert };

struct Task {
  Operation operation;
  Layout layout;
  std::vector<Layout> inputs;
  bool ordinary, by_chain_rule;
  Index batch;               // The result has this many interleaved series.
  std::vector<Index> outer;  // These are the multi-indices of the outer function's entries.
  Index outer_axes;
  double terms;  // This is the estimated number of terms.

  Index count() const { return layout.size() * batch; }

  // Returns whether inputs of these sizes are what the operation reads.
  bool fits(const std::vector<Index>& sizes) const {
    const Index own = inputs.empty() ? 0 : inputs[0].size();
    const Index functions = length(outer) / outer_axes * batch;
    switch (operation) {
      case Operation::kProduct:
        return sizes == std::vector{own, inputs.at(1).size()};
      case Operation::kCompose:
        return sizes == std::vector{own * outer_axes, functions};
      case Operation::kInvert:
        return sizes.size() == 2 && sizes[0] == functions && sizes[1] % (batch * batch) == 0;
      case Operation::kPower:
      case Operation::kReciprocal:
        return sizes.size() == 2 && sizes[0] == own && sizes[1] % 2 == 0;
      default:
        return sizes == std::vector{own};
    }
  }

  // Bounds the relative error of any one term of a result. A term is a product of at most `order`
  // entries. Each brings its own error, that of up to two constants, and that of the sums of one
  // step. Its factorials and leads take fewer than 20 products and reciprocals for each unit of its
  // degree.
  double error(double of_inputs, double of_sum, double of_product) const {
    if (operation == Operation::kProduct) return 1.01 * (2 * of_inputs + of_sum);
    const double sums_of_step[] = {0, 1, 2, 6, 3, 1, 6};
    const double step = 3 * of_inputs + sums_of_step[int(operation)] * of_sum + 20 * of_product;
    return 1.01 * step * double(layout.order + 1);
  }
};

class Solver {
 public:
  Solver(const Task& task, Ring& ring, double term_nanoseconds, Control& control)
      : task_(task),
        ring_(ring),
        layout_(task.layout),
        rows_(task.layout.rows()),
        nanoseconds_(task.terms * term_nanoseconds),
        control_(control) {}

  // Computes the result, and overwrites the inputs on the way.
  Store solve(std::vector<Store> inputs) {
    Store result = coefficients(inputs);
    if (!task_.ordinary) scale_by_factorials(ring_, layout_, rows_, *result, false, control_);
    return result;
  }

 private:
  Store coefficients(std::vector<Store>& inputs) {
    if (task_.operation == Operation::kInvert) return invert(*inputs[0], *inputs[1]);
    const Layout& own = task_.inputs[0];
    const Rows rows = own.rows();
    Cells& x = *inputs[0];
    if (task_.operation == Operation::kProduct) {
      return product(SparseFactor(ring_, own, rows, x), task_.inputs[1], *inputs[1]);
    }
    const Index batch = x.size / own.size();
    ring_.copy(x, 0, batch, *ring_.zeros(batch), 0);
    if (!task_.ordinary) scale_by_factorials(ring_, own, rows, x, true, control_);
    switch (task_.operation) {
      case Operation::kExp:
        return exp(own, rows, x);
      case Operation::kLog:
        return log(own, rows, x);
      case Operation::kCompose:
        return composition(*inputs[1]).of(own, rows, x, layout_, nanoseconds_);
      default:
        return power(own, rows, x, *inputs[1]);
    }
  }

  Store product(const SparseFactor& a, const Layout& other, const Cells& b) {
    Store out = ring_.blank(layout_.size());
    control_.for_each(length(rows_.list), nanoseconds_, [&] {
      return [&, terms = RowTerms(a, other)](Index i) mutable {
        const Row& row = rows_.list[size_t(i)];
        ring_.clear(*out, row.at, row.size);
        terms.find(rows_, row, Share::kAny);
        ring_.add_products(*out, row.at, row.size, a.cells, b, terms.along_row());
      };
    });
    return out;
  }

  Store one() {
    Store g = ring_.zeros(layout_.size());
    ring_.copy(*g, 0, 1, *ring_.integers({1}), 0);
    return g;
  }

  void recur(const std::vector<ProductTerm>& sums, Cells& h, Cells* g) {
    solve_recurrence(ring_, layout_, rows_, sums, h, g, nanoseconds_, control_);
  }

  // Computes g = exp(X) by lead(n) g_n = the sum of lead(j) X_j g_(n-j).
  Store exp(const Layout& own, const Rows& rows, Cells& x) {
    scale_by_leads(ring_, own, rows, x, false);
    Store g = one();
    recur({{SparseFactor(ring_, own, rows, x), *g, Share::kFirstHasSome}}, *g, g.get());
    return g;
  }

  // Computes g = log(1 + X) by h_n = lead(n) X_n - the sum of X_j h_(n-j), where h_n = lead(n) g_n.
  Store log(const Layout& own, const Rows& rows, Cells& x) {
    Store h = ring_.zeros(layout_.size());
    embed(ring_, own, rows, x, layout_, *h);
    scale_by_leads(ring_, layout_, rows_, *h, false);
    negate(ring_, x);
    recur({{SparseFactor(ring_, own, rows, x), *h, Share::kSecondHasSome}}, *h, nullptr);
    scale_by_leads(ring_, layout_, rows_, *h, true);
    return h;
  }

  // Computes (x / x_0)^r. The slices hold the constants 1 / x_0 and r.
  Store power(const Layout& own, const Rows& rows, Cells& x, const Cells& slices) {
    const Store constants = joined(slices, 2);
    ring_.multiply(x, 0, x.size, repeated(*constants, 0), {x});
    const Store derivative = copy_of(ring_, x);
    negate(ring_, x);
    const SparseFactor negated(ring_, own, rows, x);
    Store g = one();
    if (task_.operation == Operation::kReciprocal) {
      recur({{negated, *g, Share::kAny}}, *g, nullptr);
      return g;
    }
    scale_by_leads(ring_, own, rows, *derivative, false);
    ring_.multiply(*derivative, 0, x.size, repeated(*constants, 1), {*derivative});
    const Store h = ring_.zeros(layout_.size());
    recur({{SparseFactor(ring_, own, rows, *derivative), *g, Share::kFirstHasSome},
           {negated, *h, Share::kSecondHasSome}},
          *h, g.get());
    return g;
  }

  // Adds up the slices in which constants arrive that are too precise for one cell of the input.
  Store joined(const Cells& slices, Index count) {
    std::vector<Pair> pairs;
    for (Index at = 0; at < slices.size; at += count) pairs.push_back({0, at});
    Store sum = ring_.zeros(count);
    ring_.add_products(*sum, 0, count, *ring_.integers({1}), slices,
                       {{pairs.data(), length(pairs), 0, 0, 0, count}});
    return sum;
  }

  Composition composition(Cells& f) {
    if (!task_.ordinary && !task_.by_chain_rule && !task_.outer.empty()) {
      const Index largest = *std::max_element(task_.outer.begin(), task_.outer.end());
      const Store weights = factorials(ring_, largest + 1, true);
      for (Index i = 0; i < length(task_.outer); ++i) {
        const Index index = task_.outer[size_t(i)], at = i / task_.outer_axes * task_.batch;
        if (index > 1) ring_.multiply(f, at, task_.batch, repeated(*weights, index), {f, at});
      }
    }
    return {ring_, task_.outer, task_.outer_axes, f, task_.batch, task_.by_chain_rule, control_};
  }

  // For g = A x + N(x) and B = 1 / A, the inverse is h = B y - B N(h).
  Store invert(Cells& nonlinear, const Cells& slices) {
    const Index m = task_.batch;
    const Store transposed = joined(slices, m * m), f = ring_.zeros(nonlinear.size);
    std::vector<Pair> pairs;
    for (Index i = 0; i < m; ++i) pairs.push_back({i, i * m});
    negate(ring_, nonlinear);
    for (Index at = 0; at < f->size; at += m) {
      ring_.add_products(*f, at, m, nonlinear, *transposed, {{pairs.data(), m, at, 0, 0, m}});
    }
    return composition(*f).fixed_point(*transposed, layout_, nanoseconds_);
  }

  const Task& task_;
  Ring& ring_;
  const Layout& layout_;
  const Rows rows_;
  const double nanoseconds_;
  Control& control_;
};

}  // namespace bellpoly::multivariate
