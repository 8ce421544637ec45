// These bindings expose the power of a non-negative sequence by tilted transforms, and its tail
// bound.
#include <nanobind/stl/pair.h>

#include "bindings/extended.hpp"
#include "float/transform_power.hpp"

namespace bellpoly {
namespace {

double transform_power(nb::handle base, Index k, double tolerance, double floor, nb::handle result,
                       const Packed<uint8_t, 1>& done, int threads) {
  const ExtendedBatch out(result), x(base, out, true);
  require(out.rows == 1 && out.first.channels == 1 && Index(done.size()) == out.first.size &&
              x.first.size > 0 && !x.first.is_zero(0) && k >= 3 &&
              k <= TransformPower::kLargestExponent && out.first.size <= CompensatedFft::kLargest,
          "bad request for a power by transforms");
  return without_gil(threads, [&](Control& control) {
    out.first.clear();
    std::fill_n(done.data(), done.size(), 0);
    return TransformPower(x.first, k, tolerance, floor, out.first, done.data(), control).run();
  });
}

std::pair<double, double> chernoff_bound(nb::handle base, Index k, double n) {
  const ExtendedBatch x(base);
  require(x.first.channels == 1 && x.first.size > 0 && !x.first.is_zero(0) && k > 0,
          "bad request for a tail bound");
  StandardFloats floats;
  double slope = 0;
  const ChernoffBounds bounds = ChernoffBounds::around(x.first, k, n, slope);
  return {bounds.at(slope).log_mass, slope};
}

}  // namespace

void bind_power(nb::module_& m) {
  m.def("transform_power", transform_power);
  m.def("chernoff_bound", chernoff_bound);
}

}  // namespace bellpoly
