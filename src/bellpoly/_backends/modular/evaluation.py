"""Runs a formula on residues, or exactly where that would need a missing inverse."""

from collections.abc import Sequence
from contextlib import suppress

from flint import fmpz_mod_ctx, nmod

from bellpoly._backends.exact.arithmetic import ExactArithmetic, IrrationalRootError
from bellpoly._backends.exact.conversions import exact_inputs, exact_results
from bellpoly._backends.flint.arithmetic import Exact
from bellpoly._backends.generic.arithmetic import RingArithmetic
from bellpoly._backends.modular import algorithms  # noqa: F401  (Importing it registers them.)
from bellpoly._backends.modular.arithmetic import LargeArithmetic, WordArithmetic
from bellpoly._backends.modular.residues import NoInverseError, residue
from bellpoly._choice import UnsupportedError
from bellpoly._errors import LimitError
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._series.formula import NumberType
from bellpoly._types import Number


def _directly(
    formula: Formula, inputs: Sequence[list[Exact]], modulus: int, workers: int
) -> list[int]:
    if modulus >= 2**63:
        residues = [[residue(value, modulus) for value in x] for x in inputs]
        return formula.run(LargeArithmetic(modulus, workers), residues)
    words = WordArithmetic(modulus, workers)
    return formula.run(words, list(map(words.constants, inputs))).tolist()


def _residues(
    formula: Formula, inputs: Sequence[list[Exact]], modulus: int, workers: int
) -> list[int]:
    if formula.takes_root and residue(next(filter(None, inputs[0]), 1), modulus) == 0:
        # The residues have lost the term that the root starts from. Where no exact root
        # exists, a root of the residues is the only one there is.
        with suppress(IrrationalRootError):
            return [residue(v, modulus) for v in formula.run(ExactArithmetic(workers), inputs)]
    try:
        return _directly(formula, inputs, modulus, workers)
    except (NoInverseError, UnsupportedError):
        if formula.takes_root:  # The residues alone would not settle the answer.
            raise
    residues = [[residue(value, modulus) for value in x] for x in inputs]
    try:
        exact = formula.run(ExactArithmetic(workers), inputs)
    except LimitError:  # The exact answer is too long, but a recurrence may not need to divide.
        ring = fmpz_mod_ctx(modulus)
        exact = list(
            map(int, formula.run(RingArithmetic(), [list(map(ring, x)) for x in residues]))
        )
    return [residue(value, modulus) for value in exact]


def evaluate(
    formula: Formula, inputs: Sequence[list[Number]], number_type: NumberType, options: Options
) -> list[Number]:
    moduli = {options.modulus} if options.modulus else set()
    if number_type.name == "residue":
        moduli |= {
            int(v.modulus())
            for x in (*inputs, [number_type.sample])
            for v in x
            if isinstance(v, nmod)
        }
    modulus, *others = moduli
    if others:
        raise ValueError("nmod values and modulus= must all have the same modulus")
    residues = _residues(formula, exact_inputs(inputs), modulus, options.workers)
    if number_type.name == "residue":
        return [nmod(v, modulus) for v in residues]
    return (
        list(residues)
        if number_type.name in ("int", "fraction")
        else exact_results(residues, number_type.name)
    )
