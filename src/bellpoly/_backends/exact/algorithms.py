"""Registers the exact algorithms. Each operation's list stands at the end of its part of a file."""

from bellpoly._backends.exact import composition, factors, power, product, series_functions
from bellpoly._backends.exact.arithmetic import ExactArithmetic
from bellpoly._series.operations import register

register(
    ExactArithmetic,
    product=product.PRODUCT,
    product_of_all=factors.PRODUCT_OF_ALL,
    product_of_sparse=factors.product_of_sparse,
    rational_power=series_functions.RATIONAL_POWER,
    power=power.power,
    column=power.column,
    reciprocal=series_functions.reciprocal,
    binomial_series=series_functions.binomial_series,
    exp=series_functions.exp,
    complete=series_functions.complete,
    inverse_complete=composition.INVERSE_COMPLETE,
    table=composition.table,
    row=composition.row,
    compose=composition.compose,
    revert=composition.REVERT,
)
