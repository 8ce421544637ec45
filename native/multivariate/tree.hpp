// Tree holds the nodes of Horner's rule in several variables, as composition.hpp describes it.
#pragma once

#include <algorithm>
#include <numeric>

#include "core/simd.hpp"

namespace bellpoly::multivariate {

// The nodes are the multi-indices k for which T_k is needed, and there is one level for each
// degree.
class Tree {
 public:
  // A branch is a run of consecutive nodes of one level, whose parents along one axis are
  // consecutive too.
  struct Branch {
    Index axis, parent, child, count;
  };
  struct Level {
    std::vector<Index> entries;    // This has the entry of f for each node, or -1.
    std::vector<Branch> branches;  // These lead to the next level, and are sorted by axis.
  };
  std::vector<Level> levels;

  // `indices` has the multi-indices of f's entries, one after another.
  Tree(const std::vector<Index>& indices, Index axes, bool by_chain_rule) {
    // With the last axis first, the nodes that may have a child along an axis come first.
    using Node = std::pair<std::vector<Index>, Index>;
    std::vector<std::vector<Node>> nodes(1);
    for (Index entry = 0; entry * axes < length(indices); ++entry) {
      const auto first = indices.rend() - (entry + 1) * axes;
      const auto degree = size_t(std::accumulate(first, first + axes, Index(0)));
      nodes.resize(std::max(nodes.size(), degree + 1));
      nodes[degree].push_back({{first, first + axes}, entry});
    }
    if (nodes[0].empty()) nodes[0].push_back({std::vector<Index>(size_t(axes)), -1});
    levels.resize(nodes.size());
    nodes.emplace_back();
    for (Index degree = length(levels) - 1; degree >= 0; --degree) {
      std::vector<Node>& own = nodes[size_t(degree)];
      auto each_parent = [&](auto visit) {
        std::vector<Node>& children = nodes[size_t(degree + 1)];
        for (Index child = 0; child < length(children); ++child) {
          std::vector<Index>& key = children[size_t(child)].first;
          for (Index place = 0; place < axes; ++place) {
            if (key[size_t(place)] == 0) continue;
            --key[size_t(place)], visit(key, axes - 1 - place, child), ++key[size_t(place)];
            if (!by_chain_rule) break;
          }
        }
      };
      // A parent mostly follows the one before it.
      auto find = [&, at = Index(0)](const std::vector<Index>& key, Index count) mutable {
        if (++at < count && own[size_t(at)].first == key) return at;
        return at = std::partition_point(own.begin(), own.begin() + count,
                                         [&](const Node& node) { return node.first < key; }) -
                    own.begin();
      };
      std::sort(own.begin(), own.end());
      const Index given = length(own);
      each_parent([&](const std::vector<Index>& key, Index, Index) {
        const Index at = find(key, given);
        if (at == given || own[size_t(at)].first != key) own.push_back({key, -1});
      });
      if (length(own) > given) std::sort(own.begin(), own.end());
      own.erase(std::unique(own.begin(), own.end()), own.end());
      Level& level = levels[size_t(degree)];
      for (const Node& node : own) level.entries.push_back(node.second);
      each_parent([&](const std::vector<Index>& key, Index axis, Index child) {
        const Index parent = find(key, length(own));
        Branch* last = level.branches.empty() ? nullptr : &level.branches.back();
        if (last && last->axis == axis && last->parent + last->count == parent &&
            last->child + last->count == child) {
          ++last->count;
        } else {
          level.branches.push_back({axis, parent, child, 1});
        }
      });
      std::stable_sort(level.branches.begin(), level.branches.end(),
                       [](const Branch& a, const Branch& b) { return a.axis < b.axis; });
      nodes.pop_back();
    }
  }
};

}  // namespace bellpoly::multivariate
