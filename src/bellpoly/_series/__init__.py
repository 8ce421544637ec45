"""What a formula may use. Start with ``arithmetic.py``, the interface.

A *series* is the first coefficients of a power series. An *arithmetic* gives the operations on
series for one kind of number. Each other file holds one algorithm, written against the interface
so that it serves every kind. An *addition chain* is the order of the products that reach a power.
"""

from bellpoly._series.arithmetic import Arithmetic, S
from bellpoly._series.formula import Formula
from bellpoly._series.operations import (
    binomial_series,
    column,
    complete,
    compose,
    divide_factorials,
    exp,
    fit,
    inverse_complete,
    log_derivative,
    naturals,
    negate,
    power,
    product,
    product_of_all,
    rational_power,
    revert,
    row,
    table,
    times_factorials,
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
    "log_derivative",
    "naturals",
    "negate",
    "power",
    "product",
    "product_of_all",
    "rational_power",
    "revert",
    "row",
    "table",
    "times_factorials",
]
