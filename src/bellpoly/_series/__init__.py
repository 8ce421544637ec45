"""The interface that formulas are written against, and the algorithms that serve every number type.

A *series* holds the first coefficients of a power series, and is zero past its end. A *formula* is
the mathematics of a public function. It sees its series only through this package:

- ``arithmetic.py`` has the primitives that a number type provides;
- ``entrywise.py`` has a few helpers that are built from them;
- ``operations.py`` has the operations for which there is a choice of algorithms.

Each other file holds one algorithm, and ``defaults.py`` lists those that a number type gets unless
its backend registers better ones.
"""

from bellpoly._series.arithmetic import Arithmetic, S
from bellpoly._series.entrywise import divide_factorials, fit, naturals, negate, times_factorials
from bellpoly._series.formula import Formula
from bellpoly._series.operations import (
    binomial_series,
    column,
    complete,
    compose,
    exp,
    inverse_complete,
    log,
    log_derivative,
    power,
    product,
    product_of_all,
    product_of_sparse,
    rational_power,
    reciprocal,
    revert,
    row,
    table,
)

__all__ = [
    "Arithmetic",
    "Formula",
    "S",
    "binomial_series",
    "column",
    "complete",
    "compose",
    "divide_factorials",
    "exp",
    "fit",
    "inverse_complete",
    "log",
    "log_derivative",
    "naturals",
    "negate",
    "power",
    "product",
    "product_of_all",
    "product_of_sparse",
    "rational_power",
    "reciprocal",
    "revert",
    "row",
    "table",
    "times_factorials",
]
