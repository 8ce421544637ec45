// Python holds sequences of words in buffers of bytes, which these helpers read and create.
#pragma once

#include <nanobind/stl/tuple.h>

#include "bindings/common.hpp"
#include "modular/ring.hpp"

namespace bellpoly {

// This holds the modulus, a root of unity, and log2 of the root's order.
using Modulus = std::tuple<uint64_t, uint64_t, int>;

class WordBuffer : public Words {
 public:
  explicit WordBuffer(nb::handle source) {
    if (PyObject_GetBuffer(source.ptr(), &buffer_, PyBUF_SIMPLE)) throw nb::python_error();
    data = static_cast<const int64_t*>(buffer_.buf), size = buffer_.len / 8;
  }
  WordBuffer(const WordBuffer&) = delete;
  ~WordBuffer() { PyBuffer_Release(&buffer_); }
  WordRing::Series copy() const { return {data, data + size}; }

 private:
  Py_buffer buffer_;
};

inline nb::object new_bytes(Index words) {
  PyObject* bytes = PyBytes_FromStringAndSize(nullptr, 8 * std::max<Index>(words, 0));
  if (!bytes) throw nb::python_error();
  return nb::steal(bytes);
}

inline int64_t* words_in(const nb::object& bytes) {
  return reinterpret_cast<int64_t*>(PyBytes_AS_STRING(bytes.ptr()));
}

// Returns `count` new words, which work(ring, out, control) fills.
template <class Work>
nb::object made_by(const Modulus& m, Index count, int threads, Work work) {
  require(std::get<0>(m) >= 2 && std::get<0>(m) >> 63 == 0, "the modulus does not fit a word");
  const nb::object bytes = new_bytes(count);
  int64_t* out = words_in(bytes);
  without_gil(threads, [&](Control& control) {
    WordRing ring(std::get<0>(m), std::get<1>(m), std::get<2>(m), control);
    work(ring, out, control);
  });
  return bytes;
}

}  // namespace bellpoly
