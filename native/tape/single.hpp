// These functions run a tape on a single row, for calls so small that a batch's setup would
// dominate.
#pragma once

#include "core/environment.hpp"
#include "tape/tape.hpp"

namespace bellpoly::single {

using Unsigned128 = unsigned __int128;

// Runs the tape on registers whose first entries hold 1 and the inputs. `Number` supplies
// add_term(), renormalize() and reciprocal(). This is not inlined, so that no
// arithmetic moves past the caller's reading of the status flags.
template <class Number, class Constants>
[[gnu::noinline]] void run(const Tape& tape, const Constants& constants, Number* registers) {
  Number* out = registers + 1 + tape.inputs;
  for (const int32_t *code = tape.code, *end = code + tape.code_size; code < end;) {
    int32_t count = *code++;
    if (count < 0) {
      *out++ = registers[*code++].reciprocal();
      continue;
    }
    Number sum{};
    for (; count > 0; --count, code += 3) {
      if (count % Machine<2>::kRun == 0) sum.renormalize();
      sum.add_term(registers[code[0]], registers[code[1]], constants, code[2]);
    }
    sum.renormalize();
    *out++ = sum;
  }
}

// A double, together with the same expression in the magnitudes of its inputs and constants.
struct Bounded {
  double value, majorant;

  void add_term(const Bounded& a, const Bounded& b, const Tape& tape, int32_t index) {
    const double constant = tape.constants[Tape::kConstantParts * index];
    value = fma(a.value * constant, b.value, value);
    majorant = fma(a.majorant * std::fabs(constant), b.majorant, majorant);
  }
  void renormalize() {}
  Bounded reciprocal() const { return {1 / value, 1 / majorant}; }
};

struct Precise {
  MultiDouble<2, double> value;

  void add_term(const Precise& a, const Precise& b, const Tape& tape, int32_t index) {
    const double* parts = tape.constants + Tape::kConstantParts * index;
    value.add_product(index ? a.value.times({parts[0], parts[1]}) : a.value, b.value);
  }
  void renormalize() { value.renormalize(); }
  Precise reciprocal() const { return {value.reciprocal()}; }
};

// The constants of a tape on integers, reduced modulo `modulus`, or modulo 2^128 if that is 0.
struct Residues {
  const Unsigned128* constants;
  uint64_t modulus;
};

struct Residue {
  Unsigned128 value;

  void add_term(const Residue& a, const Residue& b, const Residues& ring, int32_t index) {
    if (ring.modulus == 0) {
      value += a.value * b.value * ring.constants[index];
    } else {
      value = (a.value * b.value % ring.modulus * ring.constants[index] + value) % ring.modulus;
    }
  }
  void renormalize() {}
  Residue reciprocal() const { return {}; }  // A tape that divides is never run on integers.
};

// Registers live on the stack unless the tape has very many.
template <class Number>
class Registers {
 public:
  template <class Convert>
  Registers(const Tape& tape, Number one, Convert input) : tape_(tape) {
    if (tape.registers > kOnStack) data_ = (heap_.resize(size_t(tape.registers)), heap_.data());
    data_[0] = one;
    for (Index i = 0; i < tape.inputs; ++i) data_[1 + i] = input(i);
  }
  Number* data() { return data_; }
  const Number& output(Index i) const { return data_[tape_.outputs[i]]; }

 private:
  static constexpr Index kOnStack = 1024;
  const Tape& tape_;
  alignas(Number) char stack_[kOnStack * sizeof(Number)];
  std::vector<Number> heap_;
  Number* data_ = reinterpret_cast<Number*>(stack_);
};

inline auto bounded_inputs(const double* inputs) {
  return [=](Index i) { return Bounded{inputs[i], std::fabs(inputs[i])}; };
}

// Writes the outputs, each within `tolerance`, or returns false. The bounds are those of batch.hpp.
// Double-doubles are tried only if `may_escalate`. This needs StandardFloats in scope.
inline bool on_doubles(const Tape& tape, const double* inputs, double tolerance, bool may_escalate,
                       double* out) {
  Registers<Bounded> doubles(tape, {1, 1}, bounded_inputs(inputs));
  StandardFloats::clear();
  run(tape, tape, doubles.data());
  const Status status = StandardFloats::status();
  if (status.out_of_range) return false;
  auto is_accurate = [&](double roundoff) {
    for (Index i = 0; i < tape.output_count; ++i) {
      // Each part of a complex result may err by half of the tolerance times the larger part.
      const double size = std::max(std::fabs(out[i]), std::fabs(out[i ^ (tape.parts - 1)]));
      const double share = tape.parts * tape.roundings[i] * roundoff / tolerance;
      if (!(doubles.output(i).majorant * share <= size)) return false;
    }
    return !StandardFloats::status().out_of_range;
  };
  for (Index i = 0; i < tape.output_count; ++i) out[i] = doubles.output(i).value;
  if ((tape.constants_exact && !status.inexact) || is_accurate(Machine<1>::kRoundoff)) return true;
  if (!may_escalate) return false;
  Registers<Precise> precise(tape, {{1, 0}}, [=](Index i) { return Precise{{inputs[i], 0}}; });
  run(tape, tape, precise.data());
  for (Index i = 0; i < tape.output_count; ++i) out[i] = precise.output(i).value.high();
  return is_accurate(Machine<2>::kRoundoff);
}

// Writes the exact outputs of a tape whose constants are integers, or returns false if one may not
// fit. Arithmetic modulo 2^128 is exact for them, however large the values on the way are.
// `rounded` holds the inputs as doubles. This needs StandardFloats in scope.
inline bool on_integers(const Tape& tape, const Unsigned128* constants, const int64_t* inputs,
                        const double* rounded, __int128* out) {
  Registers<Bounded> sizes(tape, {1, 1}, bounded_inputs(rounded));
  run(tape, tape, sizes.data());
  for (Index i = 0; i < tape.output_count; ++i) {
    if (!(sizes.output(i).majorant < 0x1p126)) return false;
  }
  Registers<Residue> exact(tape, {1},
                           [=](Index i) { return Residue{Unsigned128(__int128(inputs[i]))}; });
  run(tape, Residues{constants, 0}, exact.data());
  for (Index i = 0; i < tape.output_count; ++i) out[i] = __int128(exact.output(i).value);
  return true;
}

// Writes the outputs modulo a number below 2^63.
inline void on_residues(const Tape& tape, const Residues& ring, const int64_t* inputs,
                        __int128* out) {
  const auto modulus = int64_t(ring.modulus);
  Registers<Residue> residues(tape, {1}, [=](Index i) {
    const int64_t rest = inputs[i] % modulus;
    return Residue{Unsigned128(rest < 0 ? rest + modulus : rest)};
  });
  run(tape, ring, residues.data());
  for (Index i = 0; i < tape.output_count; ++i) out[i] = __int128(residues.output(i).value);
}

}  // namespace bellpoly::single
