// Composition computes f(g_1, ..., g_m) by Horner's rule in several variables:
//
//   T_k = f_k + sum over i of g_i T_(k + e_i),
//
// where i runs from the last axis that k uses. T_0 is the result, and T_k is needed only up to the
// total order less |k|.
//
// If the f_k are derivatives, the chain rule gives instead
//
//   lead(n) T_k[n] = sum over all i and j of lead(j) g_i[j] T_(k + e_i)[n - j].
//
// That has more terms, but each is free of fractions by itself, as a ring without division needs.
#pragma once

#include "core/control.hpp"
#include "multivariate/rows.hpp"
#include "multivariate/tree.hpp"
#include "multivariate/weights.hpp"

namespace bellpoly::multivariate {

class Composition {
 public:
  // Prepares for `batch` outer functions in `axes` variables, whose entries f are interleaved.
  Composition(Ring& ring, const std::vector<Index>& indices, Index axes, const Cells& f,
              Index batch, bool by_chain_rule, Control& control)
      : ring_(ring),
        tree_(indices, axes, by_chain_rule),
        f_(f),
        axes_(axes),
        batch_(batch),
        by_chain_rule_(by_chain_rule),
        control_(control) {}

  // Returns the composition. The g_i are interleaved, must have no constant terms, and may be
  // overwritten.
  Store of(const Layout& own, const Rows& rows, Cells& g, const Layout& layout,
           double nanoseconds) {
    use_inner(own, rows, g);
    const Index depth = std::min(length(tree_.levels) - 1, layout.order);
    // The levels take turns in two stores, as fresh memory costs more than clearing it.
    Index most[2] = {};
    for (Index level = 0; level <= depth; ++level) {
      most[level % 2] = std::max(most[level % 2], room(level, layout));
    }
    Store spare = ring_.blank(most[1 - depth % 2]);
    auto below = std::make_unique<Stage>(stage(depth, layout, ring_.blank(most[depth % 2])));
    start(*below);
    for (Index level = depth - 1; level >= 0; --level) {
      auto next = std::make_unique<Stage>(stage(level, layout, std::move(spare)));
      add_children(*next, *below, kAll,
                   nanoseconds / double(depth) + 3 * double(below->sums->size));
      add_constants(*next);
      spare = std::move(below->sums), below = std::move(next);
    }
    return std::move(below->sums);
  }

  // Returns the h with h = f(h) + L y, for an f with no terms below degree 2. Row j of `linear`
  // belongs to y_j. One degree of h needs only the lower ones, so each round adds one degree to
  // every level.
  Store fixed_point(const Cells& linear, const Layout& layout, double nanoseconds) {
    const Index depth = std::min(length(tree_.levels) - 1, layout.order);
    std::vector<Stage> stages;
    for (Index level = 0; level <= depth; ++level) {
      stages.push_back(stage(level, layout, ring_.blank(room(level, layout))));
      start(stages.back());
    }
    Cells& h = *stages[0].sums;
    for (Index axis = 0; axis < axes_; ++axis) {
      if (layout.shape[size_t(axis)] == 1) continue;
      ring_.copy(h, layout.skipped(axis, layout.order, 1) * batch_, batch_, linear, axis * batch_);
    }
    for (Index degree = 2; degree <= layout.order && depth > 0; ++degree) {
      const Store known = copy_of(ring_, h);
      use_inner(layout, stages[0].rows, *known);
      const double share = double(layout.cut(degree).size()) / double(layout.size());
      for (Index level = std::min(degree, depth) - 1; level >= 0; --level) {
        add_children(stages[size_t(level)], stages[size_t(level + 1)], degree - level,
                     nanoseconds * share / double(depth * std::max(degree / axes_, Index(1))));
      }
    }
    return std::move(stages[0].sums);
  }

 private:
  static constexpr Index kAll = -1;

  // A stage holds the T_k of one level of the tree, interleaved.
  struct Stage {
    const Tree::Level& level;
    Layout layout;
    Rows rows;
    Index stride;
    Store sums;
  };

  // Returns the number of cells that a stage needs. It includes the entry after the last row, which
  // is read and multiplied by the zero constant term of a g_i.
  Index room(Index number, const Layout& full) const {
    const Index nodes = length(tree_.levels[size_t(number)].entries);
    return (full.cut(full.order - number).size() + 1) * nodes * batch_;
  }

  Stage stage(Index number, const Layout& full, Store sums) const {
    const Tree::Level& level = tree_.levels[size_t(number)];
    const Layout layout = full.cut(full.order - number);
    const Index stride = length(level.entries) * batch_;
    sums->size = layout.size() * stride;
    ring_.clear(*sums, sums->size, stride);
    return {level, layout, layout.rows(), stride, std::move(sums)};
  }

  void start(Stage& own) const { ring_.clear(*own.sums, 0, own.sums->size), add_constants(own); }

  void add_constants(Stage& own) const {
    for (Index node = 0; node < length(own.level.entries); ++node) {
      const Index entry = own.level.entries[size_t(node)];
      if (entry >= 0) ring_.copy(*own.sums, node * batch_, batch_, f_, entry * batch_);
    }
  }

  // Sets the inner functions. Those with the same pattern of zeros share one SparseFactor, and so
  // the search for terms.
  void use_inner(const Layout& layout, const Rows& rows, Cells& g) {
    if (by_chain_rule_) scale_by_leads(ring_, layout, rows, g, false);
    factors_.clear(), factor_of_.clear();
    for (Index axis = 0; axis < axes_; ++axis) {
      SparseFactor own(ring_, layout, rows, g, axes_, axis);
      auto is_alike = [&](const SparseFactor& other) { return other.reach == own.reach; };
      factor_of_.push_back(
          size_t(std::find_if(factors_.begin(), factors_.end(), is_alike) - factors_.begin()));
      if (factor_of_.back() == factors_.size()) factors_.push_back(std::move(own));
    }
  }

  // Adds the terms g_i T_(k + e_i) to the entries of one degree, which must be zero so far. With
  // kAll, it clears and computes all entries.
  void add_children(Stage& own, const Stage& below, Index degree, double nanoseconds) const {
    std::vector<size_t> used;
    for (const Tree::Branch& branch : own.level.branches)
      used.push_back(factor_of_[size_t(branch.axis)]);
    std::sort(used.begin(), used.end());
    used.erase(std::unique(used.begin(), used.end()), used.end());
    std::vector<const Row*> rows;
    for (auto row = own.rows.list.rbegin(); row != own.rows.list.rend(); ++row) {
      if (degree == kAll || (row->degree <= degree && degree < row->degree + row->size))
        rows.push_back(&*row);
    }
    const Cells &g = factors_[0].cells, &children = *below.sums;
    const Store reciprocals = by_chain_rule_ ? ring_.reciprocals(own.layout.longest()) : nullptr;
    control_.for_each(length(rows), nanoseconds, [&] {
      std::vector<RowTerms> terms;
      for (const SparseFactor& factor : factors_)
        terms.emplace_back(factor, below.layout, below.stride);
      std::vector<const std::vector<Pair>*> pairs(factors_.size());
      return [&, terms, pairs, columns = Columns()](Index i) mutable {
        const Row& row = *rows[size_t(i)];
        if (degree == kAll) ring_.clear(*own.sums, row.at * own.stride, row.size * own.stride);
        for (const size_t s : used) {
          terms[s].find(own.rows, row, by_chain_rule_ ? Share::kFirstHasSome : Share::kAny);
        }
        if (own.stride == 1 && below.stride == 1 && degree == kAll && !by_chain_rule_) {
          columns = terms[used[0]].along_row();
          for (Column& column : columns) column.a += own.level.branches[0].axis;
          return ring_.add_products(*own.sums, row.at, row.size, g, children, columns);
        }
        const Index first = degree == kAll ? 0 : degree - row.degree;
        for (Index p = first; p < (degree == kAll ? row.size : first + 1); ++p) {
          for (const size_t s : used) pairs[s] = &terms[s].of_entry(p);
          columns.clear();
          for (const auto [axis, parent, child, count] : own.level.branches) {
            const std::vector<Pair>& found = *pairs[factor_of_[size_t(axis)]];
            if (found.empty()) continue;
            columns.push_back({found.data(), length(found), axis, (child - parent) * batch_,
                               parent * batch_, (parent + count) * batch_});
          }
          const Index at = (row.at + p) * own.stride;
          ring_.add_products(*own.sums, at, own.stride, g, children, columns);
          if (!by_chain_rule_) continue;
          const Index lead = row.at ? own.rows.begin(row)->value : p;
          ring_.multiply(*own.sums, at, own.stride, repeated(*reciprocals, lead), {*own.sums, at});
        }
      };
    });
  }

  Ring& ring_;
  const Tree tree_;
  const Cells& f_;
  const Index axes_, batch_;
  const bool by_chain_rule_;
  Control& control_;
  std::vector<SparseFactor> factors_;
  std::vector<size_t> factor_of_;  // This has an index into factors_ for each axis.
};

}  // namespace bellpoly::multivariate
