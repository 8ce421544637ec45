// These functions convert between Python's integers and those of the core.
#pragma once

#include "bindings/common.hpp"
#include "integer/reconstruct.hpp"

namespace bellpoly {

// Stores the bytes of the magnitude, lowest first. Returns false if there are more than `most`.
inline bool magnitude_bytes(nb::handle value, Index most, std::vector<uint8_t>& bytes) {
  const nb::object magnitude = nb::steal(PyNumber_Absolute(value.ptr()));
  if (!magnitude.ptr()) throw nb::python_error();
#if PY_VERSION_HEX >= 0x030D0000
  const Index size = (nb::cast<Index>(magnitude.attr("bit_length")()) + 7) / 8;
#else
  const Index size = Index(_PyLong_NumBits(magnitude.ptr()) + 7) / 8;
#endif
  if (size > most) return false;
  bytes.resize(size_t(size));
#if PY_VERSION_HEX >= 0x030D0000
  const int flags = Py_ASNATIVEBYTES_LITTLE_ENDIAN | Py_ASNATIVEBYTES_UNSIGNED_BUFFER;
  const Index status = PyLong_AsNativeBytes(magnitude.ptr(), bytes.data(), size, flags);
#else
  const Index status =
      _PyLong_AsByteArray((PyLongObject*)magnitude.ptr(), bytes.data(), bytes.size(), 1, 0);
#endif
  if (status < 0) throw nb::python_error();
  return true;
}

inline nb::object to_python(bool negative, const void* little_endian, size_t size) {
  static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
  const auto* bytes = static_cast<const unsigned char*>(little_endian);
#if PY_VERSION_HEX >= 0x030D0000
  PyObject* made = PyLong_FromUnsignedNativeBytes(bytes, size, Py_ASNATIVEBYTES_LITTLE_ENDIAN);
#else
  PyObject* made = _PyLong_FromByteArray(bytes, size, 1, 0);
#endif
  if (!made) throw nb::python_error();
  const nb::object magnitude = nb::steal(made);
  return negative ? -magnitude : magnitude;
}

inline nb::object to_python(const BigInteger& value) {
  if (value.limbs.empty()) return nb::int_(0);
  return to_python(value.negative, value.limbs.data(), 8 * value.limbs.size());
}

// Converts one lane of signed digits in the mixed radix of these primes.
inline nb::object to_python(const std::vector<Prime>& primes, ResidueTile& digits, int lane) {
  size_t count = digits.size();
  while (count > 1 && digits[count - 1][lane] == 0) --count;
  if (count == 1) return nb::int_(int64_t(digits[0][lane]));
  if (count > 2) return to_python(from_mixed_radix(primes, digits, lane));
  const __int128 value =
      __int128(int64_t(digits[1][lane])) * primes[0].value + int64_t(digits[0][lane]);
  const __uint128_t magnitude = value < 0 ? -value : value;
  return to_python(value < 0, &magnitude, 13);
}

// Returns the list of make(0) ... make(count - 1), and checks for Ctrl-C on the way.
template <class Make>
nb::list list_of(Index count, Make make) {
  const auto list = nb::steal<nb::list>(PyList_New(count));
  if (!list.ptr()) throw nb::python_error();
  for (Index i = 0; i < count; ++i) {
    if (i % 256 == 255 && PyErr_CheckSignals()) throw nb::python_error();
    PyList_SET_ITEM(list.ptr(), i, make(i).release().ptr());
  }
  return list;
}

}  // namespace bellpoly
