// Creates the NumPy arrays that small calls return.
#pragma once

#include "bindings/common.hpp"

namespace bellpoly {

// Returns an array of doubles with this shape, and sets `data` to its entries. NumPy is imported
// only when the first float appears, and its function is kept for the life of the process.
inline nb::object empty_array(nb::handle shape, double*& data) {
  static PyObject* empty = nullptr;
  if (!empty) empty = nb::object(nb::module_::import_("numpy").attr("empty")).release().ptr();
  nb::object array = nb::handle(empty)(shape);
  Py_buffer view;
  if (PyObject_GetBuffer(array.ptr(), &view, PyBUF_WRITABLE)) throw nb::python_error();
  data = static_cast<double*>(view.buf);
  PyBuffer_Release(&view);
  return array;
}

}  // namespace bellpoly
