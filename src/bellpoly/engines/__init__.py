"""Runs a formula on the engine that suits its input. See docs/architecture.md."""

from bellpoly.engines.dispatch.choice import evaluate
from bellpoly.engines.formula import Formula, Keywords
from bellpoly.engines.series.arithmetic import Arithmetic, Series

__all__ = ["Arithmetic", "Formula", "Keywords", "Series", "evaluate"]
