// This is the inner loop that lists the terms of a polynomial. It works on Python's own objects.
#include "bindings/common.hpp"

namespace bellpoly {
namespace {

// Returns [(c * factor, exponents + tail) for c, exponents in terms]. The tuples hold only
// integers, and are hidden from the garbage collector, whose passes over them would take most of
// the time.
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

}  // namespace

void bind_terms(nb::module_& m) { m.def("extend_terms", extend_terms); }

}  // namespace bellpoly
