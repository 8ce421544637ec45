"""Hands one row of any numbers but doubles to its backend."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from typing import TypeAlias

from bellpoly._dispatch.number_types import EXACT, ROUNDED
from bellpoly._inputs.options import Options
from bellpoly._series import Formula
from bellpoly._series.formula import NumberType
from bellpoly._types import Number

Backend: TypeAlias = Callable[[Formula, Sequence[list[Number]], NumberType, Options], list[Number]]

_FOLDERS = {
    **dict.fromkeys(EXACT, "exact"),
    **dict.fromkeys((*ROUNDED, "ball"), "multiprecision"),
    "residue": "modular",
    "ring": "generic",
    "sympy": "generic",
    "traced": "tape",
}


@cache
def _backend(folder: str) -> Backend:
    return import_module(f"bellpoly._backends.{folder}").evaluate


def evaluate_row(
    formula: Formula, row: Sequence[list[Number]], number_type: NumberType, options: Options
) -> list[Number]:
    if formula.count == 0:
        return []
    return _backend("modular" if options.modulus else _FOLDERS[number_type.name])(
        formula, row, number_type, options
    )
