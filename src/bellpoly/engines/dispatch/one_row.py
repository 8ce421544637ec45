"""Hands one sequence of anything but doubles to its engine, which is imported on first use."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from typing import TypeAlias

from bellpoly.engines.dispatch.kinds import EXACT, ROUNDED, as_python
from bellpoly.engines.formula import Formula, Kind, Options
from bellpoly.engines.series.arithmetic import Scalar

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
    if kind.family not in EXACT:
        row = [list(map(as_python, x)) for x in row]
    return _engine("modular" if options.modulus else _FOLDERS[kind.family])(
        formula, row, kind, options
    )
