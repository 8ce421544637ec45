// ResidueMachine runs a tape on integers, with one row in each lane, modulo one number below 2^49
// at a time.
#pragma once

#include "modular/transform.hpp"
#include "tape/tape.hpp"

namespace bellpoly {

class ResidueMachine {
 public:
  static constexpr int kVectors = 4;
  static constexpr Index kRows = kVectors * kLanes;

  // The tape's own constants are not used, since run() receives their residues.
  explicit ResidueMachine(const Tape& tape)
      : tape_(tape), registers_(size_t(tape.registers * kVectors)) {}

  // `inputs` holds kRows words for each input, and `constants` holds the residues of the tape's
  // constants.
  void run(const int64_t* inputs, const double* constants, double modulus) {
    const Field f(splat(modulus));
    Vec *const r = registers_.data(), *out = std::fill_n(r, kVectors, splat(1));
    for (Index i = 0; i < tape_.inputs * kVectors; ++i) {
      Bits words;
      std::memcpy(&words, inputs + i * kLanes, sizeof words);
      const Vec high = f.mul(f.reduce(to_doubles(words >> 32)), f.reduce(splat(0x1p32)));
      *out++ = f.reduce(high + to_doubles(words & 0xffffffff));
    }
    for (const int32_t *code = tape_.code, *end = code + tape_.code_size; code < end;) {
      Vec sums[kVectors] = {};
      // Twelve products of at most 0.7 times the modulus, and a reduced sum, stay below 2^53.
      for (int32_t count = *code++; count > 0; --count, code += 3) {
        const Vec *a = r + code[0] * kVectors, *b = r + code[1] * kVectors;
        const Vec c = splat(constants[code[2]]);
        for (int v = 0; v < kVectors; ++v) {
          if (count % 12 == 0) sums[v] = f.reduce(sums[v]);
          sums[v] += f.mul(code[2] ? f.mul(a[v], c) : a[v], b[v]);
        }
      }
      for (int v = 0; v < kVectors; ++v) *out++ = f.reduce(sums[v]);
    }
  }

  Vec output(Index i, int v) const { return registers_[size_t(tape_.outputs[i] * kVectors + v)]; }

 private:
  const Tape& tape_;
  std::vector<Vec> registers_;
};

}  // namespace bellpoly
