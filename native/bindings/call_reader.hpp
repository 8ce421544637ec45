// Reads the arguments of a public function into its numbers and a key. Calls with the same key
// differ only in their numbers, so one recorded program serves them all.
#pragma once

#include <cmath>
#include <complex>
#include <string>

#include "bindings/common.hpp"

namespace bellpoly {

class CallReader {
 public:
  static constexpr Index kMostNumbers = 1024, kMostAxes = 4, kMostSequences = 4;

  // The properties of one argument that holds numbers, all of which are part of the key.
  struct Sequence {
    int32_t axes = 0, shape[kMostAxes] = {};
    int32_t leading_zeros = 0, starts_with_one = 0;
    int32_t first_float = 0;    // This is the size if all entries are integers.
    int32_t first_complex = 0;  // This is the size if all entries are real.
  };

  std::string key;
  PyObject* objects[kMostSequences];
  Sequence sequences[kMostSequences];
  Index sequence_count = 0;
  // If `count` is above kMostNumbers, these are incomplete.
  double doubles[kMostNumbers], imaginary_parts[kMostNumbers];
  int64_t integers[kMostNumbers];
  Index count = 0;
  bool are_doubles_exact = true;  // Every integer converted exactly, and every float is finite.

  // These return false if the argument has a type that small calls do not serve.
  bool add_setting(PyObject* value) {
    if (value == Py_None || value == Py_True || value == Py_False) return append('c', value);
    if (PyFloat_CheckExact(value)) return append('f', PyFloat_AS_DOUBLE(value));
    if (int64_t integer; read_integer(value, integer)) return append('i', integer);
    if (PyUnicode_CheckExact(value)) {
      Py_ssize_t size;
      const char* text = PyUnicode_AsUTF8AndSize(value, &size);
      if (!text) return PyErr_Clear(), false;
      append('s', int32_t(size));
      key.append(text, size_t(size));
      return true;
    }
    if (PyTuple_CheckExact(value) && PyTuple_GET_SIZE(value) <= kMostAxes) {
      for (Index i = 0; i < PyTuple_GET_SIZE(value); ++i) {
        if (!add_setting(PyTuple_GET_ITEM(value, i))) return false;
      }
      return append('t', int32_t(PyTuple_GET_SIZE(value)));
    }
    if (std::strcmp(Py_TYPE(value)->tp_name, "Fraction") != 0) return false;
    const nb::object top = nb::getattr(value, "numerator", nb::none());
    const nb::object bottom = nb::getattr(value, "denominator", nb::none());
    return add_setting(top.ptr()) && add_setting(bottom.ptr()) && append('/', char());
  }

  bool add_numbers(PyObject* source) {
    if (sequence_count == kMostSequences) return false;
    objects[sequence_count] = source;
    Sequence& sequence = sequences[sequence_count++];
    const Index first = count;
    if (PyList_CheckExact(source) || PyTuple_CheckExact(source)) {
      const Index size = PySequence_Fast_GET_SIZE(source);
      if (size > kMostNumbers) return false;
      sequence.axes = 1, sequence.shape[0] = int32_t(size);
      if (!add_objects(PySequence_Fast_ITEMS(source), size, sequence)) return false;
    } else if (std::strcmp(Py_TYPE(source)->tp_name, "numpy.ndarray") == 0) {
      if (!add_array(source, sequence)) return false;
    } else if (!add_objects(&source, 1, sequence)) {
      return false;
    }
    while (count <= kMostNumbers && first + sequence.leading_zeros < count &&
           has_value(first + sequence.leading_zeros, 0)) {
      ++sequence.leading_zeros;
    }
    sequence.starts_with_one = count > first && count <= kMostNumbers && has_value(first, 1);
    return count > first && append('n', sequence);
  }

 private:
  bool has_value(Index i, double value) const {
    return doubles[i] == value && imaginary_parts[i] == 0;
  }

  template <class T>
  bool append(char tag, const T& value) {
    key += tag;
    key.append(reinterpret_cast<const char*>(&value), sizeof value);
    return true;
  }

  static bool read_integer(PyObject* value, int64_t& integer) {
    if (!PyLong_CheckExact(value) && std::strcmp(Py_TYPE(value)->tp_name, "numpy.int64") != 0) {
      return false;
    }
    int overflow = 0;
    integer = PyLong_AsLongLongAndOverflow(value, &overflow);
    return !overflow;
  }

  void add(std::complex<double> value) {
    are_doubles_exact &= std::isfinite(value.real()) && std::isfinite(value.imag());
    imaginary_parts[count] = value.imag(), doubles[count++] = value.real();
  }
  void add(double value) { add(std::complex<double>(value)); }
  void add(int64_t value) {
    are_doubles_exact &= value >= -(int64_t(1) << 53) && value <= int64_t(1) << 53;
    integers[count] = value, add(double(value));
  }

  bool add_objects(PyObject** items, Index size, Sequence& sequence) {
    if (count + size > kMostNumbers) return false;
    sequence.first_float = sequence.first_complex = int32_t(size);
    for (Index i = 0; i < size; ++i) {
      if (int64_t integer; PyFloat_Check(items[i])) {
        sequence.first_float = std::min(sequence.first_float, int32_t(i));
        add(PyFloat_AS_DOUBLE(items[i]));
      } else if (read_integer(items[i], integer)) {
        add(integer);
      } else if (PyComplex_Check(items[i])) {
        sequence.first_float = std::min(sequence.first_float, int32_t(i));
        sequence.first_complex = std::min(sequence.first_complex, int32_t(i));
        add(std::complex<double>(PyComplex_RealAsDouble(items[i]),
                                 PyComplex_ImagAsDouble(items[i])));
      } else {
        return false;
      }
    }
    return true;
  }

  template <class Stored, class Added>
  void add_entries(const Py_buffer& view, Index size) {
    if (count + size > kMostNumbers) return void(count += size);
    const Index step = view.ndim == 1 ? view.strides[0] : Index(sizeof(Stored));
    for (Index i = 0; i < size; ++i) {
      Stored value;
      std::memcpy(&value, static_cast<const char*>(view.buf) + i * step, sizeof value);
      add(Added(value));
    }
  }

  bool add_array(PyObject* source, Sequence& sequence) {
    Py_buffer view;
    if (PyObject_GetBuffer(source, &view, PyBUF_STRIDES | PyBUF_FORMAT)) {
      return PyErr_Clear(), false;
    }
    // A format with a prefix, such as that of swapped bytes, is left to the general path.
    const char format = view.format[0] && !view.format[1] ? view.format[0] : 0;
    const bool is_integer = (format == 'l' || format == 'q') && view.itemsize == 8;
    const bool is_complex = std::strcmp(view.format, "Zd") == 0;
    const Index size = view.len / std::max<Index>(view.itemsize, 1);
    const bool is_read = (format == 'd' || format == 'f' || is_integer || is_complex) &&
                         size < 1 << 20 && view.ndim >= 1 && view.ndim <= kMostAxes &&
                         (view.ndim == 1 || PyBuffer_IsContiguous(&view, 'C'));
    if (is_read) {
      sequence.axes = view.ndim, sequence.first_float = is_integer ? int32_t(size) : 0;
      sequence.first_complex = is_complex ? 0 : int32_t(size);
      std::copy_n(view.shape, view.ndim, sequence.shape);
      if (format == 'd') add_entries<double, double>(view, size);
      if (format == 'f') add_entries<float, double>(view, size);
      if (is_complex) add_entries<std::complex<double>, std::complex<double>>(view, size);
      if (is_integer) add_entries<int64_t, int64_t>(view, size);
    }
    PyBuffer_Release(&view);
    return is_read;
  }
};

}  // namespace bellpoly
