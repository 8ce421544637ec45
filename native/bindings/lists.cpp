// Loops over Python lists that would cost more than the mathematics if Python ran them.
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

}  // namespace

void bind_lists(nb::module_& m) { m.def("samples", samples); }

}  // namespace bellpoly
