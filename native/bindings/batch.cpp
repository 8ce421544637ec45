// Arrays to and from a tape and its batch.
#include "batch/batch.hpp"
#include "bindings/common.hpp"

namespace bellpoly {
namespace {

void run_tape(const Packed<const int32_t, 1>& code, Index registers,
              const Packed<const double, 2>& constants, const Packed<const int32_t, 1>& outputs,
              const Packed<const double, 1>& roundings, int parts,
              const std::vector<Matrix>& inputs, double tolerance, const Packed<double, 2>& results,
              const Packed<uint8_t, 1>& outcomes, bool watches_moves, int threads) {
  std::vector<Inputs> sources;
  Index input_count = 0;
  for (const Matrix& input : inputs) {
    require(input.shape(0) == outcomes.size(), "the inputs differ in their number of rows");
    sources.push_back(
        {input.data(), Index(input.shape(1)), Index(input.stride(0)), Index(input.stride(1))});
    input_count += sources.back().count;
  }
  require(results.size() == outcomes.size() * outputs.size(), "the results have the wrong shape");
  require(constants.shape(1) == Tape::kConstantParts, "the constants have the wrong shape");
  bool exact = true, positive = true;
  for (size_t i = 0; i < constants.shape(0); ++i) {
    exact = exact && constants(i, 1) == 0;
    positive = positive && constants(i, 0) >= 0;
  }
  const Tape tape{
      code.data(), Index(code.size()), input_count,    registers,        constants.data(),
      exact,       positive,           outputs.data(), roundings.data(), Index(outputs.size()),
      parts};
  const Batch batch{tape,           sources,         Index(outcomes.size()), tolerance,
                    results.data(), outcomes.data(), watches_moves};
  without_gil(threads, [&](Control& control) { run_batch(batch, control); });
}

}  // namespace

void bind_batch(nb::module_& m) { m.def("run_tape", run_tape); }

}  // namespace bellpoly
