// The core's big integers as Python's.
#pragma once

#include "bindings/common.hpp"
#include "exact/reconstruct.hpp"

namespace bellpoly {

inline nb::object to_python(const BigInteger& value) {
  static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
  const std::vector<uint64_t>& limbs = value.limbs;
  if (limbs.empty()) return nb::int_(0);
  if (limbs.size() == 1 && limbs[0] >> 63 == 0) {
    return nb::int_(value.negative ? -int64_t(limbs[0]) : int64_t(limbs[0]));
  }
  const auto* bytes = reinterpret_cast<const unsigned char*>(limbs.data());
#if PY_VERSION_HEX >= 0x030D0000
  PyObject* made = PyLong_FromUnsignedNativeBytes(bytes, 8 * limbs.size(), 1);
#else
  PyObject* made = _PyLong_FromByteArray(bytes, 8 * limbs.size(), 1, 0);
#endif
  if (!made) throw nb::python_error();
  const nb::object magnitude = nb::steal(made);
  return value.negative ? -magnitude : magnitude;
}

// From one lane of signed digits in the mixed radix of these primes.
inline nb::object to_python(const std::vector<Prime>& primes, Tile& digits, int lane) {
  bool is_short = true;
  for (size_t i = 1; i < digits.size(); ++i) is_short &= digits[i][lane] == 0;
  if (is_short) return nb::int_(int64_t(digits[0][lane]));
  return to_python(from_mixed_radix(primes, digits, lane));
}

// A list of `count` values, of which make(i) gives each in turn.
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
