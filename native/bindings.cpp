// The only file that knows of Python: it converts, releases the GIL and calls.
// The interface is private, and described in src/bellpoly/_core_baseline.pyi.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/vector.h>

#include "batch/batch.hpp"
#include "exact/binomial.hpp"
#include "exact/complete.hpp"
#include "exact/driver.hpp"
#include "exact/power.hpp"
#include "exact/triangle.hpp"
#include "floating/recurrence.hpp"

namespace nb = nanobind;
using namespace bellpoly;

namespace {

template <class T, int Dimensions>
using Packed = nb::ndarray<T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
using Matrix = nb::ndarray<const double, nb::ndim<2>, nb::device::cpu>;

void require(bool condition, const char* message) {
  if (!condition) throw nb::value_error(message);
}

bool signal_raised() {
  nb::gil_scoped_acquire gil;
  return PyErr_CheckSignals() != 0;
}

template <class Work>
auto without_gil(int threads, Work work) {
  try {
    nb::gil_scoped_release released;
    StandardFloats floats;
    Control control(threads, signal_raised);
    return work(control);
  } catch (const Interrupted&) {
    throw nb::python_error();
  }
}

void append(Integers& integers, nb::handle value) {
  int overflow = 0;
  const long long small = PyLong_AsLongLongAndOverflow(value.ptr(), &overflow);
  if (small == -1 && PyErr_Occurred()) throw nb::python_error();
  if (!overflow) return integers.append(small);
  const Index size = (nb::cast<Index>(value.attr("bit_length")()) + 7) / 8;
  const auto bytes = nb::bytes(value.attr("__abs__")().attr("to_bytes")(size, "little"));
  integers.append(overflow < 0, static_cast<const uint8_t*>(bytes.data()), size);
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
  static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
  const nb::object from_bytes = nb::handle((PyObject*)&PyLong_Type).attr("from_bytes");
  const nb::str little("little");
  nb::list list;
  for (BigInteger& value : values) {
    const std::vector<uint64_t> limbs = std::move(value.limbs);
    const nb::object magnitude =
        limbs.size() <= 1 ? nb::int_(limbs.empty() ? uint64_t(0) : limbs[0])
                          : from_bytes(nb::bytes(limbs.data(), 8 * limbs.size()), little);
    list.append(value.negative ? -magnitude : magnitude);
    if (PyErr_CheckSignals()) throw nb::python_error();
  }
  return list;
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

void run_tape(const Packed<const int32_t, 1>& code, Index registers,
              const Packed<const double, 2>& constants, const Packed<const int32_t, 1>& outputs,
              const Packed<const double, 1>& roundings, int parts,
              const std::vector<Matrix>& inputs, double tolerance, const Packed<double, 2>& results,
              const Packed<bool, 1>& failed, int threads) {
  std::vector<Inputs> sources;
  Index input_count = 0;
  for (const Matrix& input : inputs) {
    require(input.shape(0) == failed.size(), "the inputs differ in their number of rows");
    sources.push_back(
        {input.data(), Index(input.shape(1)), Index(input.stride(0)), Index(input.stride(1))});
    input_count += sources.back().count;
  }
  require(results.size() == failed.size() * outputs.size(), "the results have the wrong shape");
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
  const Batch batch{tape, sources, Index(failed.size()), tolerance, results.data(), failed.data()};
  without_gil(threads, [&](Control& control) { run_batch(batch, control); });
}

// [(c * factor, exponents + tail) for c, exponents in terms]. The tuples hold only integers, and
// are hidden from the garbage collector, whose passes over them would take most of the time.
nb::list extend_terms(const nb::list& terms, nb::handle factor, const nb::tuple& tail) {
  auto untracked = [](PyObject* tuple) {
    if (!tuple) throw nb::python_error();
    PyObject_GC_UnTrack(tuple);
    return nb::steal(tuple);
  };
  nb::list extended;
  for (nb::handle term : terms) {
    const auto pair = nb::cast<nb::tuple>(term);
    const nb::object coefficient = nb::handle(pair[0]) * factor;
    const nb::object exponents =
        untracked(PySequence_Concat(nb::cast<nb::tuple>(pair[1]).ptr(), tail.ptr()));
    extended.append(untracked(PyTuple_Pack(2, coefficient.ptr(), exponents.ptr())));
  }
  return extended;
}

nb::list supported_levels() {
  nb::list levels;
  levels.append("baseline");
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi2")) {
    levels.append("avx2");
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
      levels.append("avx512");
    }
  }
#endif
  return levels;
}

}  // namespace

// Through a second macro, so that the module's name is expanded first.
#define DEFINE_MODULE(name, variable) NB_MODULE(name, variable)

DEFINE_MODULE(BELLPOLY_MODULE, m) {
  m.def("supported_levels", supported_levels);
  m.def("progress", [] { return progress.load(); });
  m.def("prime", [](Index index) { return nth_prime(index).value; });
  m.def("exact_power", exact_power);
  m.def("exact_complete", exact_complete);
  m.def("exact_binomial", exact_binomial);
  m.def("exact_table", exact_triangle<TableJob>);
  m.def("exact_row", exact_triangle<RowJob>);
  m.def("exact_composition", exact_composition);
  m.def("wide_product", wide_product);
  m.def("wide_recurrence", wide_recurrence);
  m.def("wide_running_products", wide_running_products);
  m.def("extend_terms", extend_terms);
  m.def("run_tape", run_tape);
}
