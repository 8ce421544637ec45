// These bindings run a task on multivariate series, for each number type.
#include <nanobind/stl/optional.h>

#include "bindings/extended.hpp"
#include "bindings/jobs.hpp"
#include "bindings/objects.hpp"
#include "bindings/words.hpp"
#include "multivariate/rationals.hpp"

namespace bellpoly {
namespace {

using namespace multivariate;

Layout to_layout(nb::handle layout) {
  return {nb::cast<std::vector<Index>>(layout.attr("shape")),
          nb::cast<Index>(layout.attr("order"))};
}

// Converts a Python task, and checks the sizes of its inputs.
Task to_task(nb::handle source, const std::vector<Index>& sizes) {
  const auto outer = nb::cast<Packed<const int64_t, 2>>(source.attr("outer"));
  Task task{Operation(nb::cast<int>(source.attr("operation"))),
            to_layout(source.attr("layout")),
            {},
            nb::cast<bool>(source.attr("ordinary")),
            nb::cast<bool>(source.attr("by_chain_rule")),
            nb::cast<Index>(source.attr("batch")),
            {outer.data(), outer.data() + outer.size()},
            Index(outer.shape(1)),
            nb::cast<double>(source.attr("terms"))};
  for (nb::handle layout : source.attr("inputs")) task.inputs.push_back(to_layout(layout));
  require(task.fits(sizes), "the inputs do not fit the task");
  return task;
}

template <class Sized, class SizeOf>
std::vector<Index> sizes_of(const Sized& inputs, SizeOf size_of) {
  std::vector<Index> sizes;
  for (const auto& x : inputs) sizes.push_back(Index(size_of(x)));
  return sizes;
}

std::unique_ptr<Floats> floats_with(int parts, bool has_exponents, bool is_complex,
                                    Control& control) {
  if (parts == 0 && !has_exponents) return std::make_unique<FloatRing<0, false>>(false, control);
  if (parts == 0) return std::make_unique<FloatRing<0, true>>(false, control);
  if (!has_exponents) return std::make_unique<FloatRing<2, false>>(is_complex, control);
  if (parts == 2) return std::make_unique<FloatRing<2, true>>(is_complex, control);
  if (parts == 3) return std::make_unique<FloatRing<3, true>>(is_complex, control);
  return std::make_unique<FloatRing<6, true>>(is_complex, control);
}

std::optional<double> multivariate_floats(nb::handle source, const nb::list& inputs, double error,
                                          int parts, bool has_exponents, bool is_guess,
                                          nb::handle result, int threads) {
  const ExtendedBatch out(result);
  std::vector<ExtendedSpan> spans;
  for (nb::handle x : inputs) spans.push_back(ExtendedBatch(x, out).first);
  const Task task = to_task(source, sizes_of(spans, [](const ExtendedSpan& x) { return x.size; }));
  require(out.first.size == task.count() && (parts > 0) == (out.first.low != nullptr),
          "the result does not fit the task");
  try {
    return without_gil(threads, [&](Control& control) {
      const auto ring = floats_with(parts, has_exponents, out.first.channels == 3, control);
      ring->is_guess = is_guess;
      std::vector<Store> cells;
      for (const ExtendedSpan& x : spans) cells.push_back(ring->read(x));
      const double term =
          tuning::kMultivariateFloatTerm * (1 + parts * parts) / (has_exponents ? 1 : 3);
      const Store solved = Solver(task, *ring, term, control).solve(std::move(cells));
      return ring->write(*solved, task.error(error, ring->sum_error(), ring->product_error()),
                         out.first);
    });
  } catch (const OutOfRange&) {
    return std::nullopt;
  }
}

nb::object multivariate_words(nb::handle source, const nb::list& inputs, nb::handle reciprocals,
                              const Modulus& modulus, int threads) {
  std::vector<Store> cells;
  for (nb::handle x : inputs) cells.push_back(WordCells::holding(WordBuffer(x).copy()));
  const Task task = to_task(source, sizes_of(cells, [](const Store& x) { return x->size; }));
  const WordBuffer inverses(reciprocals);
  return made_by(
      modulus, task.count(), threads, [&](WordRing& words, int64_t* out, Control& control) {
        WordCells ring(words, inverses.copy(), control);
        const Store solved =
            Solver(task, ring, tuning::kMultivariateWordTerm, control).solve(std::move(cells));
        std::copy_n(ring.data(*solved), task.count(), out);
      });
}

nb::tuple multivariate_exact(nb::handle source, const nb::list& inputs, const nb::list& by_degree,
                             nb::handle denominator, int threads) {
  std::vector<Rationals> rationals;
  for (nb::handle x : inputs) rationals.push_back(all_rationals(nb::cast<nb::tuple>(x)));
  Task task = to_task(source, sizes_of(rationals, [](const Rationals& x) { return x.size(); }));
  Integers denominators;
  for (nb::handle value : by_degree) append(denominators, value);
  require(denominators.size() > task.layout.order, "a degree has no denominator");
  std::tuple kept(std::move(task), std::move(rationals), std::move(denominators));
  return prepare_exact(std::move(kept), denominator, threads, [](auto& in, Control& control) {
    return MultivariateJob(std::get<0>(in), std::get<1>(in), std::get<2>(in), control);
  });
}

nb::list multivariate_objects(nb::handle source, const nb::list& inputs, nb::handle constant,
                              nb::handle total) {
  ObjectCells ring(constant, total);
  std::vector<Store> cells;
  for (nb::handle x : inputs) {
    ObjectCells::Numbers numbers;
    for (nb::handle value : x) numbers.push_back(ring.cell_of(value));
    cells.push_back(ring.holding(std::move(numbers)));
  }
  const Task task = to_task(source, sizes_of(cells, [](const Store& x) { return x->size; }));
  Control alone(1);
  const Store solved = Solver(task, ring, 0, alone).solve(std::move(cells));
  return list_of(task.count(), [&](Index i) {
    return ring.is_zero(*solved, i) ? nb::none() : ring.data(*solved)[i];
  });
}

bool read_indices(nb::handle keys, const Packed<int64_t, 2>& out) {
  const auto axes = Py_ssize_t(out.shape(1));
  int64_t *at = out.data(), *end = at + out.size();
  for (nb::handle key : keys) {
    if (at == end || !PyTuple_Check(key.ptr()) || PyTuple_GET_SIZE(key.ptr()) != axes) return false;
    for (Py_ssize_t axis = 0; axis < axes; ++axis) {
      PyObject* index = PyTuple_GET_ITEM(key.ptr(), axis);
      int overflow = 0;
      *at = PyIndex_Check(index) ? PyLong_AsLongLongAndOverflow(index, &overflow) : -1;
      if (*at == -1) PyErr_Clear();
      if (*at++ >> 62) return false;
    }
  }
  return at == end;
}

}  // namespace

void bind_multivariate(nb::module_& m) {
  m.def("multivariate_floats", multivariate_floats);
  m.def("multivariate_words", multivariate_words);
  m.def("multivariate_exact", multivariate_exact);
  m.def("multivariate_objects", multivariate_objects);
  m.def("read_indices", read_indices);
}

}  // namespace bellpoly
