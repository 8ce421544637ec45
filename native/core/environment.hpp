// This file sets the processor's floating-point mode and reads its status flags.
#pragma once

#include <cfenv>

#include "core/simd.hpp"

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    __FINITE_MATH_ONLY__ || __FLT_EVAL_METHOD__ == 2
#error "bellpoly needs IEEE arithmetic: remove -ffast-math and its parts from the compiler's flags"
#endif

namespace bellpoly {

// Tests at run time that sums are not reordered, since Clang sets no macro for some of the flags
// that would break the kernels.
inline bool floats_are_strict() {
  volatile double source = 0x1p-70;
  const double tiny = source, shifted = tiny + 1;
  return shifted - 1 == 0 || shifted - 1 == 0x1p-52;  // The caller may round either way.
}

struct Status {
  bool out_of_range;  // There was an overflow, an underflow or a division by zero.
  bool inexact;
};

// While an object of this class lives, the thread rounds to nearest and keeps subnormal numbers.
// The destructor restores the caller's settings.
#if defined(__x86_64__)
class StandardFloats {
 public:
  StandardFloats() : saved_(_mm_getcsr()) { clear(); }
  ~StandardFloats() { _mm_setcsr(saved_); }
  static void clear() { _mm_setcsr(0x1f80); }
  static Status status() {
    const unsigned flags = _mm_getcsr();
    return {(flags & 0x1c) != 0, (flags & 0x20) != 0};
  }

 private:
  unsigned saved_;
};
#else
class StandardFloats {
 public:
  StandardFloats() {
    std::fegetenv(&saved_);
    std::fesetenv(FE_DFL_ENV);
  }
  ~StandardFloats() { std::fesetenv(&saved_); }
  static void clear() { std::feclearexcept(FE_ALL_EXCEPT); }
  static Status status() {
    const int flags = std::fetestexcept(FE_ALL_EXCEPT);
    return {(flags & (FE_OVERFLOW | FE_UNDERFLOW | FE_DIVBYZERO)) != 0, (flags & FE_INEXACT) != 0};
  }

 private:
  std::fenv_t saved_;
};
#endif

}  // namespace bellpoly
