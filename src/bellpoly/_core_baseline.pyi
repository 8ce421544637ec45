"""The compiled core. `_core_avx2` and `_core_avx512` have the same interface."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from bellpoly._backends.floating.extended import Extended
from bellpoly._series.multivariate.tasks import Task

_T = TypeVar("_T")
_Rationals: TypeAlias = tuple[list[int], int]  # numerators and their common denominator
# The seconds, the bytes, the bits of all results and of the largest, and a handle for `run_exact`.
# The results will be multiplied by the plan's `denominator`.
_Plan: TypeAlias = tuple[float, float, float, float, object]
_Term: TypeAlias = tuple[int, tuple[int, ...]]
_Doubles: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Modulus: TypeAlias = tuple[int, int, int]  # and a root of unity with log2 of its order, or zeros

def supported_levels() -> list[str]: ...
def progress() -> float: ...
def algorithms() -> dict[str, list[str]]:
    """Return the names of the algorithms of each operation, such as "core.extended_product"."""

def force(operation: str, algorithm: str | None, /) -> str | None:
    """Run this algorithm wherever it is correct, and return the earlier setting.

    The setting holds for the calling thread and the workers that it starts. None restores the usual
    choice. An unknown name raises ValueError.
    """

def take_choices() -> list[tuple[str, str]]:
    """Return the distinct operations and algorithms that this thread ran since the last call."""

def samples(values: list[_T], /) -> dict[type, _T]:
    """One value of each type in the list."""

def read_doubles(values: list[_T], out: _Doubles, /) -> bool:
    """False unless all the values are floats."""

def prime(index: int, /) -> int: ...
def run_exact(handle: object, threads: int, /) -> list[int]: ...
def exact_power(
    x: _Rationals,
    start: int,
    k: int,
    chain: Sequence[int],
    first: int,
    terms: int,
    removed: int,
    ordinary: bool,
    denominator: int,
    threads: int,
    /,
) -> _Plan: ...
def exact_complete(
    x: _Rationals,
    first: int,
    n: int,
    ordinary: bool,
    denominator: int,
    threads: int,
    /,
) -> _Plan: ...
def exact_binomial(
    x: _Rationals,
    r: _Rationals,
    terms: int,
    denominator: int,
    threads: int,
    /,
) -> _Plan: ...
def exact_table(
    x: _Rationals,
    n: int,
    ordinary: bool,
    denominator: int,
    threads: int,
    /,
) -> _Plan: ...
def exact_row(
    x: _Rationals,
    n: int,
    ordinary: bool,
    denominator: int,
    threads: int,
    /,
) -> _Plan: ...
def exact_composition(
    f: _Rationals,
    x: _Rationals,
    n: int,
    ordinary: bool,
    denominator: int,
    threads: int,
    /,
) -> _Plan: ...
def extend_terms(terms: list[_Term], factor: int, tail: tuple[int, ...], /) -> list[_Term]: ...
def extended_product(
    a: Extended,
    b: Extended,
    low: int,
    tolerance: float,
    out: Extended,
    threads: int,
    start: float,
    knee: float,
    /,
) -> float:
    """Returns e: it adds an error of at most e max(1, (start + n) / knee) to entry n.

    Like the next, it works in two doubles if `out` has them.
    """

def extended_recurrence(
    f: Extended,
    e: Extended,
    divide: bool,
    tolerance: float,
    steps: float,
    out: Extended,
    threads: int,
    /,
) -> list[tuple[float, float]]:
    """Returns the shortest lag of each level, and that level's error in one step."""

def extended_short_recurrence(
    x: Extended,
    x_error: float,
    r: float,
    r_low: float,
    is_exp: bool,
    is_guess: bool,
    out: Extended,
    threads: int,
    /,
) -> float: ...
def extended_multiply(a: Extended, b: Extended, out: Extended, threads: int, /) -> None: ...
def extended_add(
    a: Extended, a_weight: float, b: Extended, b_weight: float, out: Extended, threads: int, /
) -> None: ...
def extended_invert(x: Extended, out: Extended, /) -> None: ...
def extended_least_share(x: Extended, floor: float, /) -> float: ...
def extended_slack(x: Extended, /) -> float: ...
def extended_running_products(start: float, out: Extended, /) -> None: ...
def extended_from_doubles(values: _Doubles, out: Extended, threads: int, /) -> None: ...
def scale_doubles(
    mantissas: _Doubles, exponents: _Doubles, out: _Doubles, threads: int, /
) -> None: ...
def log_doubles(
    mantissas: _Doubles, exponents: _Doubles, out: _Doubles, threads: int, /
) -> None: ...
def running_sums(values: _Doubles, out: _Doubles, /) -> None:
    """Compensated, so that each sum is rounded about once."""

def unscaled_products(
    a: _Doubles,
    b: _Doubles,
    tolerance: float,
    out: _Doubles,
    failed: NDArray[np.bool_],
    threads: int,
    /,
) -> None: ...

# Whole small calls on floats, at the default rtol. They return None for anything else.
def small_float_product(a: object, b: object, terms: object, /) -> _Doubles | None: ...
def small_float_power(x: object, k: object, terms: object, /) -> _Doubles | None: ...
def small_float_entry(n: object, k: object, x: object, ordinary: bool, /) -> float | None: ...
def run_tape(
    code: NDArray[np.int32],
    registers: int,
    constants: _Doubles,
    outputs: NDArray[np.int32],
    roundings: _Doubles,
    parts: int,
    inputs: Sequence[_Doubles],
    tolerance: float,
    results: _Doubles,
    outcomes: NDArray[np.uint8],
    watches_moves: bool,
    threads: int,
    /,
) -> None: ...
def scan_rows(
    data: bytes, delimiter: int, width: int, column: int, labels: Sequence[int], out: _Integers, /
) -> tuple[int, list[list[str]]]:
    """The number of rows, and the skeletons of the column and of each label.

    The rows of `out` get each row's line and start, its cell's start and size, and the numbers of
    those skeletons. The first is -1 where the row is not plain.
    """

def parse_floats(
    data: bytes, starts: _Integers, sizes: _Integers, mark: int, out: _Doubles, /
) -> None:
    """From each cell's digits, signs, decimal mark and exponent alone; NaN if that fails."""

def run_integer_tape(
    code: NDArray[np.int32],
    registers: int,
    constants: _Doubles,
    outputs: NDArray[np.int32],
    inputs: _Integers,
    modulus: int,
    threads: int,
    /,
) -> list[int]:
    """`constants` has one row of residues: for the modulus, or if that is 0 for each `prime`."""

def to_words(values: Sequence[object], modulus: int, /) -> bytes | None:
    """A list's residues; or for the modulus 0 its values. None unless all are int, and fit."""

def word_product(
    a: memoryview, b: memoryview, first: int, stop: int, modulus: _Modulus, threads: int, /
) -> bytes: ...
def word_multiply(a: memoryview, b: memoryview, modulus: _Modulus, /) -> bytes: ...
def word_add(a: memoryview, b: memoryview, modulus: _Modulus, /) -> bytes: ...
def word_range(first: int, count: int, modulus: _Modulus, /) -> bytes: ...
def word_running_products(
    first: int, step: int, skipped: int, count: int, start: int, modulus: _Modulus, /
) -> bytes:
    """start times j factors first, first + step, ..., for `count` values of j from `skipped` on."""

def word_projection(
    f: memoryview | None, x: memoryview, n: int, modulus: _Modulus, threads: int, /
) -> bytes:
    """The ordinary row n of x; or, with f, the first n coefficients of their composition."""

def integer_product(a: object, b: object, count: int, threads: int, /) -> list[int] | None:
    """Of two arrays of int64, or two lists; None unless those hold int of a few hundred bits."""

def integer_power(
    x: object, chain: Sequence[int], first: int, terms: int, threads: int, /
) -> list[int] | None: ...
def transform_product(a: _Doubles, b: _Doubles, out: _Doubles, threads: int, /) -> float:
    """The product modulo z^size + 1, for a power of two; returns the noise in each entry."""

def multivariate_floats(
    task: Task,
    inputs: list[Extended],
    error: float,
    parts: int,
    has_exponents: bool,
    is_guess: bool,
    out: Extended,
    threads: int,
    /,
) -> float | None:
    """The error bound, given that of the inputs; None if the numbers need exponents.

    That of a guess does not hold.
    """

def multivariate_words(
    task: Task,
    inputs: list[memoryview],
    reciprocals: memoryview,
    modulus: _Modulus,
    threads: int,
    /,
) -> bytes: ...
def multivariate_exact(
    task: Task,
    inputs: list[_Rationals],
    denominators: list[int],
    denominator: int,
    threads: int,
    /,
) -> _Plan:
    """Results of degree n are also multiplied by denominators[n]."""

def multivariate_objects(
    task: Task,
    inputs: list[list[_T | None]],
    constant: Callable[[int, int], _T],
    total: Callable[[list[_T]], _T | None],
    /,
) -> list[_T | None]:
    """None stands for zero. `constant` takes a numerator and a denominator."""

def read_indices(keys: Iterable[object], out: _Integers, /) -> bool:
    """Fills a row for each key; False unless each is a tuple of so many integers from 0 to 2^62."""
