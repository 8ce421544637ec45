// These loops over Python lists would cost more than the mathematics if Python ran them.
#include "bindings/common.hpp"

namespace bellpoly {
namespace {

nb::dict samples(const nb::list& values) {
  nb::dict found;
  PyTypeObject* last = nullptr;
  for (nb::handle value : values) {
    if (Py_TYPE(value.ptr()) == last) continue;
    last = Py_TYPE(value.ptr());
    found[value.type()] = value;
  }
  return found;
}

bool read_doubles(const nb::list& values, const Packed<double, 1>& out) {
  require(values.size() == out.size(), "the lengths differ");
  double* at = out.data();
  for (nb::handle value : values) {
    if (!PyFloat_CheckExact(value.ptr())) return false;
    *at++ = PyFloat_AS_DOUBLE(value.ptr());
  }
  return true;
}

}  // namespace

void bind_lists(nb::module_& m) {
  m.def("samples", samples);
  m.def("read_doubles", read_doubles);
}

}  // namespace bellpoly
