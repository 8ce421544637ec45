"""Runs a formula on the engine that suits its input. Start with ``formula.py``.

A *formula* is the mathematics of a public function, written once against ``series.Arithmetic``.
An *engine* runs formulas on one kind of number. Each has a folder here, whose ``engine.py`` holds
its entry point, ``evaluate(formula, inputs, kind, options)``. ``dispatch/`` picks the engine, and
``flint/`` guards the calls into FLINT that they share.
"""

from bellpoly.engines.dispatch.choice import evaluate
from bellpoly.engines.formula import Formula, Options, checked_options, with_shared_keywords
from bellpoly.engines.series.arithmetic import Arithmetic, S

__all__ = [
    "Arithmetic",
    "Formula",
    "Options",
    "S",
    "checked_options",
    "evaluate",
    "with_shared_keywords",
]
