"""Runs a formula on the engine that suits its input. See docs/architecture.md."""

from bellpoly.engines.arithmetic import Arithmetic, Series
from bellpoly.engines.dispatch import evaluate
from bellpoly.engines.formula import Formula, Keywords

__all__ = ["Arithmetic", "Formula", "Keywords", "Series", "evaluate"]
