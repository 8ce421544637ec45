"""Hands one sequence of anything but doubles to its engine, which is imported on first use."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from typing import TypeAlias

from bellpoly._types import Scalar
from bellpoly.engines.dispatch.kinds import EXACT, ROUNDED
from bellpoly.engines.formula import Formula, Kind, Options

Engine: TypeAlias = Callable[[Formula, Sequence[list[Scalar]], Kind, Options], list[Scalar]]

_FOLDERS = {
    **dict.fromkeys(EXACT, "exact"),
    **dict.fromkeys((*ROUNDED, "ball"), "multiprecision"),
    "residue": "modular",
    "ring": "generic",
    "sympy": "generic",
}


@cache
def _engine(folder: str) -> Engine:
    return import_module(f"bellpoly.engines.{folder}.engine").evaluate


def evaluate_row(
    formula: Formula, row: Sequence[list[Scalar]], kind: Kind, options: Options
) -> list[Scalar]:
    if formula.count == 0:
        return []
    return _engine("modular" if options.modulus else _FOLDERS[kind.family])(
        formula, row, kind, options
    )
