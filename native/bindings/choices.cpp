// These functions list the core's algorithms, force one by name, and report which ones ran.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string_view.h>

#include <string>
#include <utility>

#include "bindings/common.hpp"

namespace bellpoly {
namespace {

using Name = std::string_view;

nb::dict algorithms() {
  nb::dict names;
  for (const OperationNames& each : all_operations()) {
    names[nb::cast(each.operation)] = nb::cast(each.algorithms);
  }
  return names;
}

[[noreturn]] void refuse(const std::string& message) {
  throw nb::value_error((message + "; algorithms() lists the names").c_str());
}

std::optional<Name> force(Name operation, std::optional<Name> algorithm) {
  const std::vector<OperationNames>& known = all_operations();
  const auto found = std::find_if(known.begin(), known.end(),
                                  [&](const auto& each) { return each.operation == operation; });
  if (found == known.end()) refuse("the core has no operation " + std::string(operation));
  const std::vector<Name>& names = found->algorithms;
  uint32_t bit = 0;
  if (algorithm) {
    const auto position = std::find(names.begin(), names.end(), *algorithm);
    if (position == names.end()) {
      refuse(std::string(operation) + " has no algorithm " + std::string(*algorithm));
    }
    bit = uint32_t(1) << (position - names.begin());
  }
  const uint32_t earlier = std::exchange(Choices::current().forced[found - known.begin()], bit);
  if (!earlier) return std::nullopt;
  return names[size_t(__builtin_ctz(earlier))];
}

std::vector<std::pair<Name, Name>> take_choices() {
  std::vector<std::pair<Name, Name>> pairs;
  Choices& choices = Choices::current();
  const std::vector<OperationNames>& known = all_operations();
  for (size_t i = 0; i < known.size(); ++i) {
    if (!choices.used[i].load(std::memory_order_relaxed)) continue;
    for (uint32_t bits = choices.used[i].exchange(0); bits; bits &= bits - 1) {
      pairs.emplace_back(known[i].operation, known[i].algorithms[size_t(__builtin_ctz(bits))]);
    }
  }
  return pairs;
}

}  // namespace

void bind_choices(nb::module_& m) {
  m.def("algorithms", algorithms);
  m.def("force", force, nb::arg(), nb::arg().none());
  m.def("take_choices", take_choices);
}

}  // namespace bellpoly
