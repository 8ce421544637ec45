"""The algorithms that a number type gets unless its backend registers better ones."""

from typing import Any

from bellpoly._choice import Chooser
from bellpoly._series import (
    baby_giant,
    brent_kung,
    column_recurrences,
    complete_recurrences,
    generating_functions,
    integer_power,
    lagrange,
    linear_recurrences,
    newton,
    product_tree,
    schoolbook,
    sparse_factors,
)
from bellpoly._series.arithmetic import Arithmetic
from bellpoly._series.list_arithmetic import ListArithmetic
from bellpoly._series.operations import register

register(
    Arithmetic,
    product=Chooser("series.product", schoolbook.PRODUCT),
    product_of_all=Chooser("series.product_of_all", product_tree.PRODUCT_OF_ALL),
    product_of_sparse=Chooser(
        "series.product_of_sparse", sparse_factors.DENSE_TREE, sparse_factors.FACTOR_BY_FACTOR
    ),
    power=Chooser("series.power", integer_power.POWER),
    rational_power=Chooser("series.rational_power", generating_functions.RATIONAL_POWER),
    reciprocal=Chooser("series.reciprocal", newton.RECIPROCAL),
    binomial_series=Chooser("series.binomial_series", newton.BINOMIAL_BY_LOGARITHM),
    exp=Chooser("series.exp", newton.EXP),
    log=Chooser("series.log", generating_functions.LOG),
    column=Chooser("series.column", generating_functions.COLUMN),
    complete=Chooser("series.complete", generating_functions.COMPLETE),
    inverse_complete=Chooser("series.inverse_complete", generating_functions.INVERSE_COMPLETE),
    table=Chooser("series.table", baby_giant.TABLE),
    row=Chooser("series.row", baby_giant.ROW),
    compose=Chooser("series.compose", brent_kung.COMPOSE),
    revert=Chooser("series.revert", lagrange.REVERT),
)

# Without a fast product, Newton's iteration only does more work than a recurrence.
register(
    ListArithmetic,
    reciprocal=Chooser("list.reciprocal", linear_recurrences.RECIPROCAL),
    binomial_series=Chooser("list.binomial_series", linear_recurrences.BINOMIAL_SERIES),
    exp=Chooser("list.exp", linear_recurrences.EXP),
)

# A backend registers these for a number type that may be unable to divide by an integer.
DIVISION_FREE: dict[str, Chooser[Any]] = {
    "column": Chooser(
        "division_free.column", column_recurrences.COLUMN_NEAR_DIAGONAL, column_recurrences.COLUMN
    ),
    "complete": Chooser("division_free.complete", complete_recurrences.COMPLETE),
    "inverse_complete": Chooser(
        "division_free.inverse_complete", complete_recurrences.INVERSE_COMPLETE
    ),
    "table": Chooser("division_free.table", column_recurrences.TABLE, baby_giant.TABLE),
    "row": Chooser("division_free.row", column_recurrences.ROW),
    "compose": Chooser("division_free.compose", column_recurrences.COMPOSE),
    "revert": Chooser("division_free.revert", column_recurrences.REVERT),
}
