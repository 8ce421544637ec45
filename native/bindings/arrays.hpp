// Creates the NumPy arrays that small calls return.
#pragma once

#include "bindings/common.hpp"

namespace bellpoly {

// Returns a real or complex array with this shape, and sets `data` to its doubles. NumPy is
// imported only when the first float appears, and its function is kept for the life of the process.
inline nb::object empty_array(nb::handle shape, double*& data, bool is_complex = false) {
  static PyObject* empty = nullptr;
  if (!empty) empty = nb::object(nb::module_::import_("numpy").attr("empty")).release().ptr();
  const nb::handle type(reinterpret_cast<PyObject*>(&PyComplex_Type));
  nb::object array = is_complex ? nb::handle(empty)(shape, type) : nb::handle(empty)(shape);
  Py_buffer view;
  if (PyObject_GetBuffer(array.ptr(), &view, PyBUF_WRITABLE)) throw nb::python_error();
  data = static_cast<double*>(view.buf);
  PyBuffer_Release(&view);
  return array;
}

}  // namespace bellpoly
