// This file has the mechanism by which the core chooses among the algorithms of an operation.
//
// Each operation defines one Chooser, which lists all its algorithms. Tests and benchmarks can
// force an algorithm by name and ask which ones ran. The Python package has the same mechanism for
// its own operations, in _choice.py.
#pragma once

#include <atomic>
#include <cstdint>
#include <initializer_list>
#include <stdexcept>
#include <string_view>
#include <vector>

namespace bellpoly {

struct OperationNames {
  std::string_view operation;
  std::vector<std::string_view> algorithms;
};

// Returns the names of all operations. The choosers add them while the module loads.
inline std::vector<OperationNames>& all_operations() {
  static std::vector<OperationNames> operations;
  return operations;
}

// This records the algorithms that one calling thread has forced, and those that have run for it.
// Both arrays are indexed like all_operations(), and bit i of an element stands for algorithm i.
struct Choices {
  static constexpr size_t kMostOperations = 32;
  uint32_t forced[kMostOperations];
  std::atomic<uint32_t> used[kMostOperations];
  Choices* caller;  // A worker thread points to the record of the thread that started it.

  static Choices& current() {
    static thread_local Choices own;
    return own.caller ? *own.caller : own;
  }
};

// An algorithm is one way to solve a Problem, which holds the operands and receives the result.
template <class Problem>
struct Algorithm {
  std::string_view name;
  // This says whether the algorithm can solve the problem, however slowly.
  bool (*is_correct)(const Problem&);
  // This says whether it is the best choice, given that no earlier algorithm has finished.
  bool (*is_chosen)(const Problem&);
  // This returns false if it declines or leaves some entries, and the next algorithm then goes on.
  bool (*run)(Problem&);
};

inline constexpr auto always = [](const auto&) { return true; };

template <class Problem>
class Chooser {
 public:
  // The instances of a template may share one name, and then count as one operation.
  Chooser(std::string_view operation, std::initializer_list<Algorithm<Problem>> algorithms)
      : algorithms_(algorithms) {
    std::vector<OperationNames>& known = all_operations();
    while (index_ < known.size() && known[index_].operation != operation) ++index_;
    if (index_ < known.size()) return;
    if (index_ == Choices::kMostOperations) throw std::length_error("too many operations");
    known.push_back({operation, {}});
    for (const auto& algorithm : algorithms) known.back().algorithms.push_back(algorithm.name);
  }

  // Runs the forced algorithm, if there is one, and then the chosen ones in order until one
  // finishes. Returns whether one did.
  bool operator()(Problem& problem) const {
    Choices& choices = Choices::current();
    const uint32_t forced = choices.forced[index_];
    auto run = [&](size_t i) {
      std::atomic<uint32_t>& used = choices.used[index_];
      if (!(used.load(std::memory_order_relaxed) >> i & 1)) used |= uint32_t(1) << i;
      return algorithms_[i].run(problem);
    };
    if (forced) {
      const auto i = size_t(__builtin_ctz(forced));
      if (algorithms_[i].is_correct(problem) && run(i)) return true;
    }
    for (size_t i = 0; i < algorithms_.size(); ++i) {
      const Algorithm<Problem>& algorithm = algorithms_[i];
      if (forced >> i & 1) continue;
      if (algorithm.is_chosen(problem) && algorithm.is_correct(problem) && run(i)) return true;
    }
    return false;
  }

  // Returns the name of the forced algorithm, or an empty string if none is forced.
  std::string_view forced() const {
    const uint32_t bit = Choices::current().forced[index_];
    return bit ? algorithms_[size_t(__builtin_ctz(bit))].name : std::string_view();
  }

 private:
  std::vector<Algorithm<Problem>> algorithms_;
  size_t index_ = 0;
};

}  // namespace bellpoly
