"""Batches of machine integers, one row in each SIMD lane, modulo as many primes as needed."""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, gcd

import numpy as np

from bellpoly import _costs
from bellpoly._backends.exact.product import ntt_cost
from bellpoly._backends.tape.recording import Tape, tape_for
from bellpoly._inputs.options import Options
from bellpoly._limits import require
from bellpoly._native import core
from bellpoly._series import Formula
from bellpoly._types import Array

_BITS_PER_PRIME = 48.9  # Each of the core's primes has at least this many bits.


def _as_words(x: Array) -> Array | None:
    if x.dtype == object:
        words = core.to_words(x.ravel().tolist(), 0)
        return None if words is None else np.frombuffer(words, np.int64).reshape(x.shape)
    # The dtype is tested by its kind, which is the same in either byte order.
    if x.dtype.kind == "u" and x.max(initial=0) >= 2**63:
        return None
    return x.astype(np.int64, copy=False)


@lru_cache(maxsize=64)
def _bits(tape: Tape, sizes: tuple[int, ...]) -> int:
    """Bound the results' bits by running the tape on bounds of its inputs, without signs."""
    registers, constants, code = (
        [1, *sizes],
        [abs(int(c)) for c in tape.constants],
        iter(tape.code.tolist()),
    )
    for count in code:
        terms = (
            registers[next(code)] * registers[next(code)] * constants[next(code)]
            for _ in range(count)
        )
        # Any larger bound rules the tape out just as well.
        registers.append(min(sum(terms), 1 << 50 * _costs.INTEGER_TAPE_PRIMES))
    return max(registers[i] for i in tape.outputs.tolist()).bit_length()


@lru_cache(maxsize=64)
def _residues(tape: Tape, moduli: tuple[int, ...]) -> Array:
    def centred(top: int, bottom: int, m: int) -> int:
        return (top * pow(bottom, -1, m) + m // 2) % m - m // 2

    return np.array(
        [[centred(*c.as_integer_ratio(), m) for c in tape.constants] for m in moduli], float
    )


def run_on_tape(formula: Formula, inputs: Sequence[Array], options: Options) -> list[int] | None:
    """Return the results of all rows, or None unless the formula is short and gives integers."""
    words = [w for x in inputs if (w := _as_words(x)) is not None]
    modulus = options.modulus or 0
    if len(words) < len(inputs) or modulus >= 2**63 or not len(inputs[0]):
        return None
    tape = tape_for(formula, words, 1, for_integers=True) if formula.count else None
    if tape is None or tape.divides or tape.exponent is not None:
        return None
    rows = np.ascontiguousarray(np.concatenate(words, axis=1) if words[1:] else words[0])
    # The core can compute modulo such a number directly, and needs no primes of its own.
    is_direct = 8 < modulus < 2**49
    if is_direct and all(gcd(c.denominator, modulus) == 1 for c in tape.constants):
        moduli: tuple[int, ...] = (modulus,)
    elif all(c.denominator == 1 for c in tape.constants):
        rows = rows % modulus if modulus else rows
        size = max(int(rows.max(initial=0)), -int(rows.min(initial=0)))
        bits = _bits(tape, (1 << size.bit_length(),) * rows.shape[1])
        if (count := ceil((bits + 3) / _BITS_PER_PRIME)) > _costs.INTEGER_TAPE_PRIMES:
            return None
        moduli = tuple(map(core.prime, range(count)))
    else:
        return None
    require(len(rows) * formula.count * (60 + 16 * len(moduli)), 0, "split the batch")
    program = tape.code, tape.registers, _residues(tape, moduli), tape.outputs
    results = core.run_integer_tape(*program, rows, modulus * is_direct, options.workers)
    return [value % modulus for value in results] if modulus and not is_direct else results


def product_of_arrays(a: object, b: object, terms: int | None, workers: int) -> list[int] | None:
    """Multiply two long arrays of machine integers without making objects of their entries.

    Any other input is declined.
    """
    vectors = [
        x[:terms] for x in (a, b) if type(x) is np.ndarray and x.ndim == 1 and x.dtype.kind in "iu"
    ]
    if len(vectors) < 2 or min(map(len, vectors)) < _costs.NTT_PRODUCT_TERMS:
        return None
    left, right = map(_as_words, vectors)
    full = sum(map(len, vectors)) - 1
    if left is None or right is None or (terms or 0) > full:
        return None
    cost = ntt_cost(full)
    require(cost.memory, cost.seconds, "use a smaller terms=")
    left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
    return core.integer_product(left, right, terms or full, workers)
