// Arrays to and from wide sequences.
#include "bindings/common.hpp"
#include "floating/recurrence.hpp"

namespace bellpoly {
namespace {

Wide to_wide(const Matrix& rows, int channels = 0) {
  const Wide wide{const_cast<double*>(rows.data()), Index(rows.shape(1)), Index(rows.stride(0)),
                  int(rows.shape(0)) - 1};
  require(wide.channels >= 1 && wide.channels <= 3 && (wide.size <= 1 || rows.stride(1) == 1) &&
              (channels == 0 || channels == wide.channels),
          "bad layout of a wide sequence");
  return wide;
}

double wide_product(const Matrix& a, const Matrix& b, Index low, double tolerance,
                    const Matrix& out, int threads) {
  const Wide result = to_wide(out), x = to_wide(a, result.channels),
             y = to_wide(b, result.channels);
  return without_gil(
      threads, [&](Control& control) { return product(x, y, low, tolerance, result, control); });
}

double wide_recurrence(const Matrix& f, const Matrix& e, bool divide, double tolerance,
                       const Matrix& out, int threads) {
  const Wide result = to_wide(out), lags = to_wide(f, result.channels);
  const Wide weighted_lags = to_wide(e, result.channels);
  require(result.size > 0, "no terms asked for");
  return without_gil(threads, [&](Control& control) {
    return solve_recurrence(lags, weighted_lags, divide, tolerance, result, control);
  });
}

void wide_running_products(double start, bool reciprocal, const Matrix& out) {
  const Wide result = to_wide(out, 1);
  without_gil(1, [&](Control&) { running_products(start, reciprocal, result); });
}

}  // namespace

void bind_floating(nb::module_& m) {
  m.def("wide_product", wide_product);
  m.def("wide_recurrence", wide_recurrence);
  m.def("wide_running_products", wide_running_products);
}

}  // namespace bellpoly
