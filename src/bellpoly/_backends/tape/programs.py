"""Records a whole call of a public function, so that the core can replay it on other numbers.

The function is called with traced numbers in place of its own. They are a number type like any
other, whose backend is `evaluate` below, so the recording passes through all the function's own
checks.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf, prod
from typing import Any, NamedTuple

from bellpoly import _costs
from bellpoly._backends.generic.complex_pairs import Pair, parts
from bellpoly._backends.tape.arithmetic import IntegerTapeArithmetic, TapeArithmetic
from bellpoly._backends.tape.tracing import Recorder, Traced, three_doubles
from bellpoly._choice import UnsupportedError
from bellpoly._errors import warnings_as
from bellpoly._inputs.options import Options
from bellpoly._limits import limits
from bellpoly._series import Formula
from bellpoly._series.formula import NumberType
from bellpoly._types import Number, Rational

# Below this, the rounding of a result itself matters, and the general path must judge it.
_LEAST_RTOL = 2.0**-50


class Form(NamedTuple):
    """What a program may assume about one argument that holds numbers."""

    shape: Sequence[int]
    leading_zeros: int
    starts_with_one: bool
    first_float: int  # This is the size if all entries are integers.
    first_complex: int  # This is the size if all entries are real.

    @property
    def is_real(self) -> bool:
        return self.first_complex == prod(self.shape)

    @property
    def has_floats(self) -> bool:
        return self.first_float < prod(self.shape)


@dataclass
class Program:
    """A tape, with all else that the core needs to answer a call."""

    code: list[int]
    inputs: int
    registers: int
    outputs: list[int]
    roundings: list[float]
    constants: list[float]  # Each constant takes three doubles.
    constant_halves: list[int]  # For integers, these are the halves of each modulo 2^128.
    residues: list[int]  # These are the constants modulo `modulus`.
    shape: tuple[int, ...]
    has_floats: bool
    is_complex: bool  # If so, the inputs and the outputs count the two parts of each number.
    exponent: float  # Unless this is 0, the results get the last output to this power as a factor.
    tolerance: float
    modulus: int
    log: bool
    return_sign: bool


class _CallRecorder(Recorder):
    """Its inputs are the real parts of the numbers, followed by any imaginary parts."""

    def __init__(self, numbers: int, is_complex: bool) -> None:
        # A complex product takes four terms.
        super().__init__(numbers << is_complex, _costs.SMALL_CALL_TERMS << 2 * is_complex)
        self.numbers, self.is_complex = numbers, is_complex
        self.has_floats: bool | None = None  # This is set when the function runs its formula.
        self.root: tuple[Number, Rational] | None = None


class TracedInput(Traced):
    """Entry `index` of an argument. It can be compared only where the argument's form decides."""

    __slots__ = ("form", "index", "known")
    recorder: _CallRecorder

    def __init__(self, recorder: _CallRecorder, register: int, form: Form, index: int) -> None:
        super().__init__(recorder, [(register, 0, 1)])
        self.form, self.index = form, index
        is_one = index == 0 and form.starts_with_one
        self.known = 0 if index < form.leading_zeros else 1 if is_one else None

    def __eq__(self, other: object) -> bool:
        if self.known is not None:
            return self.known == other
        # A formula that is right for non-zero entries stays right where later ones are zero.
        if other == 0 or (other == 1 and self.index == 0):
            return False
        raise UnsupportedError

    def __bool__(self) -> bool:
        return self.known != 0

    def operand(self) -> Number:
        """Return what stands for this entry in the formula."""
        if self.known is not None:
            return self.known
        if self.index < self.form.first_complex:
            return self
        return Pair(self, Traced(self.recorder, [(self.register() + self.recorder.numbers, 0, 1)]))


def evaluate(
    formula: Formula, inputs: Sequence[list[Any]], number_type: NumberType, options: Options
) -> list[Number]:
    recorder: _CallRecorder = number_type.sample.recorder
    if recorder.has_floats is not None:  # A batch is left to the tapes that run its rows in lanes.
        raise UnsupportedError
    traced = [v for x in inputs for v in x if isinstance(v, TracedInput)]
    recorder.has_floats = any(v.index >= v.form.first_float for v in traced)
    # Complex entries that the formula does not read would leave the result real.
    if recorder.is_complex and all(v.index < v.form.first_complex for v in traced):
        raise UnsupportedError
    arithmetic = TapeArithmetic() if recorder.has_floats else IntegerTapeArithmetic()
    operands = [[v.operand() if isinstance(v, TracedInput) else v for v in x] for x in inputs]
    results = formula.run(arithmetic, operands)
    recorder.root = arithmetic.root
    return results


def _traced(recorder: _CallRecorder, form: Form, first_register: int) -> object:
    entries = [TracedInput(recorder, first_register + i, form, i) for i in range(prod(form.shape))]
    if len(form.shape) < 2:
        return entries if form.shape else entries[0]
    import numpy as np  # The caller passed an array, so NumPy is loaded.

    return np.fromiter(entries, object).reshape(form.shape)


def _flattened(result: Any) -> tuple[tuple[int, ...], list[Any]]:
    """Return the shape and the entries of a number, of nested lists, or of an array."""
    if hasattr(result, "shape"):
        return result.shape, result.ravel().tolist()
    if isinstance(result, Traced | Pair | int | Fraction):
        return (), [result]
    if not isinstance(result, list) or not result:
        raise UnsupportedError
    rows = [_flattened(row) for row in result]
    return (len(rows), *rows[0][0]), [entry for _, entries in rows for entry in entries]


def record_call(
    call: Callable[[list[object]], object], forms: Sequence[Form], options: Options
) -> Program | None:
    """Record ``call(sequences)``, or return None if the general path must answer such calls."""
    sizes = [prod(form.shape) for form in forms]
    if sum(sizes) > _costs.SMALL_CALL_NUMBERS or (options.modulus or 0) >= 2**63:
        return None
    is_complex = not all(form.is_real for form in forms)
    recorder = _CallRecorder(sum(sizes), is_complex)
    sequences = [_traced(recorder, form, 1 + sum(sizes[:i])) for i, form in enumerate(forms)]
    try:
        # The limit stops an operation that is sure to be too long, before it records anything.
        seconds = _costs.SMALL_CALL_TERMS * _costs.SCALAR_SECONDS
        with limits(seconds=seconds, memory=inf), warnings_as(UnsupportedError):
            result = call(sequences)
        shape, entries = _flattened(result)
        entries += recorder.root[:1] if recorder.root else []
        reals = [part for entry in entries for part in parts(entry)[: 1 + is_complex]]
        outputs = [(Traced(recorder, []) + part).register() for part in reals]
    except (UnsupportedError, TypeError, ValueError, ZeroDivisionError):
        return None  # If the call is at fault, the general path reports that.
    if recorder.has_floats is None or len(entries) > _costs.SMALL_CALL_NUMBERS:
        return None
    integers = [int(c) for c in recorder.constants if c.denominator == 1]
    if recorder.has_floats:
        is_served = not (options.modulus or (is_complex and (options.log or recorder.root)))
    else:
        is_division_free = len(integers) == len(recorder.constants) and not recorder.divides
        is_listed = not hasattr(result, "shape") and not any(form.has_floats for form in forms)
        is_served = is_division_free and is_listed and recorder.root is None
    if not is_served or options.rtol < _LEAST_RTOL:
        return None
    return Program(
        code=recorder.code,
        inputs=sum(sizes) << is_complex,
        registers=len(recorder.roundings),
        outputs=outputs,
        roundings=[recorder.roundings[register] for register in outputs],
        constants=[part for constant in recorder.constants for part in three_doubles(constant)],
        constant_halves=[half for c in integers for half in divmod(c % 2**128, 2**64)],
        residues=[c % options.modulus for c in integers] if options.modulus else [],
        shape=shape,
        has_floats=recorder.has_floats,
        is_complex=is_complex,
        exponent=float(recorder.root[1]) if recorder.root else 0.0,
        tolerance=options.tolerance,
        modulus=options.modulus or 0,
        log=options.log,
        return_sign=options.return_sign,
    )
