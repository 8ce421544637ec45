// These bindings prepare the exact jobs from Python's integers.
#include "bindings/jobs.hpp"
#include "integer/binomial.hpp"
#include "integer/complete.hpp"
#include "integer/power.hpp"
#include "integer/triangle.hpp"

namespace bellpoly {
namespace {

nb::tuple exact_power(const nb::tuple& x, Index start, Index k, Chain chain, Index first,
                      Index terms, Index removed, bool ordinary, nb::handle denominator,
                      int threads) {
  std::pair inputs(to_rationals(x), std::move(chain));
  require(!inputs.first.is_zero(0) && 0 <= first && first < terms, "bad request for a power");
  return prepare_exact(std::move(inputs), denominator, threads, [&](auto& in, Control& control) {
    return PowerJob(in.first, {start, k, first, terms, removed, ordinary}, in.second, control);
  });
}

nb::tuple exact_complete(const nb::tuple& x, Index first, Index n, bool ordinary,
                         nb::handle denominator, int threads) {
  require(0 <= first && first <= n && n > 0, "bad range of orders");
  return prepare_exact(to_rationals(x), denominator, threads, [&](auto& values, Control& control) {
    return CompleteJob(values, first, n, ordinary, control);
  });
}

nb::tuple exact_binomial(const nb::tuple& x, const nb::tuple& r, Index terms,
                         nb::handle denominator, int threads) {
  std::pair inputs(to_rationals(x), to_rationals(r));
  require(inputs.first.size() < terms, "x is longer than the result");
  // The size bound holds |r| in a double.
  require(std::fabs(inputs.second.bits_above(0)) < 900, "the exponent is out of range");
  return prepare_exact(std::move(inputs), denominator, threads, [&](auto& in, Control& control) {
    return BinomialJob(in.first, in.second, terms, control);
  });
}

template <class Triangle>
nb::tuple exact_triangle(const nb::tuple& x, Index n, bool ordinary, nb::handle denominator,
                         int threads) {
  Rationals inputs = to_rationals(x);
  require(inputs.size() <= n, "x is longer than n");
  return prepare_exact(
      std::move(inputs), denominator, threads,
      [&](auto& values, Control& control) { return Triangle(values, n, ordinary, control); });
}

nb::tuple exact_composition(const nb::tuple& f, const nb::tuple& x, Index n, bool ordinary,
                            nb::handle denominator, int threads) {
  std::pair inputs(to_rationals(f), to_rationals(x));
  require(inputs.first.size() <= n && inputs.second.size() <= n, "f or x is longer than n");
  return prepare_exact(std::move(inputs), denominator, threads, [&](auto& in, Control& control) {
    return CompositionJob(in.first, in.second, n, ordinary, control);
  });
}

}  // namespace

void bind_integer(nb::module_& m) {
  m.def("prime", [](Index index) { return nth_prime(index).value; });
  m.def("run_exact", run_exact);
  m.def("exact_power", exact_power);
  m.def("exact_complete", exact_complete);
  m.def("exact_binomial", exact_binomial);
  m.def("exact_table", exact_triangle<TableJob>);
  m.def("exact_row", exact_triangle<RowJob>);
  m.def("exact_composition", exact_composition);
}

}  // namespace bellpoly
