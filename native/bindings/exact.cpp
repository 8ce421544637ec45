// Python integers to and from the exact jobs.
#include "bindings/integers.hpp"
#include "exact/binomial.hpp"
#include "exact/complete.hpp"
#include "exact/driver.hpp"
#include "exact/power.hpp"
#include "exact/triangle.hpp"

namespace bellpoly {
namespace {

void append(Integers& integers, nb::handle value) {
  int overflow = 0;
  const long long small = PyLong_AsLongLongAndOverflow(value.ptr(), &overflow);
  if (small == -1 && PyErr_Occurred()) throw nb::python_error();
  if (!overflow) return integers.append(small);
  std::vector<uint8_t> bytes;
  magnitude_bytes(value, PY_SSIZE_T_MAX, bytes);
  integers.append(overflow < 0, bytes.data(), length(bytes));
}

// From a list of numerators and their denominator.
Rationals to_rationals(const nb::tuple& pair) {
  const auto numerators = nb::cast<nb::list>(pair[0]);
  Rationals x;
  x.numerators.reserve(Index(numerators.size()));
  for (nb::handle value : numerators) append(x.numerators, value);
  x.numerators.drop_trailing_zeros();
  append(x.denominator, pair[1]);
  require(x.size() > 0 && !x.denominator.is_zero(0), "the sequence must not be all zeros");
  return x;
}

nb::list to_list(std::vector<BigInteger>& values) {
  return list_of(length(values),
                 [&](Index i) { return to_python(BigInteger(std::move(values[size_t(i)]))); });
}

// The results times `denominator` if they take at most `budget` seconds; otherwise the estimate.
template <class MakeJob>
nb::object run_exact(nb::handle denominator, int threads, double budget, MakeJob make_job) {
  Integers factor;
  append(factor, denominator);
  auto [estimate, results] = without_gil(threads, [&](Control& control) {
    const auto rational_job = make_job(control);
    const ClearedJob job(rational_job, factor);
    const Estimate cost(job, threads);
    const bool affordable = cost.nanoseconds() * 1e-9 <= std::min(budget, 1e300);
    return std::pair(cost, affordable ? run(job, cost, control) : std::vector<BigInteger>{});
  });
  if (!results.empty()) return to_list(results);
  return nb::make_tuple(estimate.nanoseconds() * 1e-9, estimate.bytes, estimate.total_bits,
                        estimate.most_bits);
}

nb::object exact_power(const nb::tuple& x, Index start, Index k, const Chain& chain, Index first,
                       Index terms, Index removed, bool ordinary, nb::handle denominator,
                       int threads, double budget) {
  const Rationals values = to_rationals(x);
  require(!values.is_zero(0) && 0 <= first && first < terms, "bad request for a power");
  return run_exact(denominator, threads, budget, [&](Control& control) {
    return PowerJob(values, {start, k, first, terms, removed, ordinary}, chain, control);
  });
}

nb::object exact_complete(const nb::tuple& x, Index first, Index n, bool ordinary,
                          nb::handle denominator, int threads, double budget) {
  const Rationals values = to_rationals(x);
  require(0 <= first && first <= n && n > 0, "bad range of orders");
  return run_exact(denominator, threads, budget, [&](Control& control) {
    return CompleteJob(values, first, n, ordinary, control);
  });
}

nb::object exact_binomial(const nb::tuple& x, const nb::tuple& r, Index terms,
                          nb::handle denominator, int threads, double budget) {
  const Rationals values = to_rationals(x), exponent = to_rationals(r);
  require(values.size() < terms, "x is longer than the result");
  return run_exact(denominator, threads, budget,
                   [&](Control& control) { return BinomialJob(values, exponent, terms, control); });
}

template <class Triangle>
nb::object exact_triangle(const nb::tuple& x, Index n, bool ordinary, nb::handle denominator,
                          int threads, double budget) {
  const Rationals values = to_rationals(x);
  require(values.size() <= n, "x is longer than n");
  return run_exact(denominator, threads, budget,
                   [&](Control& control) { return Triangle(values, n, ordinary, control); });
}

nb::object exact_composition(const nb::tuple& f, const nb::tuple& x, Index n, bool ordinary,
                             nb::handle denominator, int threads, double budget) {
  const Rationals outer = to_rationals(f), inner = to_rationals(x);
  require(outer.size() <= n && inner.size() <= n, "f or x is longer than n");
  return run_exact(denominator, threads, budget, [&](Control& control) {
    return CompositionJob(outer, inner, n, ordinary, control);
  });
}

}  // namespace

void bind_exact(nb::module_& m) {
  m.def("prime", [](Index index) { return nth_prime(index).value; });
  m.def("exact_power", exact_power);
  m.def("exact_complete", exact_complete);
  m.def("exact_binomial", exact_binomial);
  m.def("exact_table", exact_triangle<TableJob>);
  m.def("exact_row", exact_triangle<RowJob>);
  m.def("exact_composition", exact_composition);
}

}  // namespace bellpoly
