"""The operations on series."""

from typing import Any


def fit(ops: Any, *arguments: Any) -> Any:
    return ops.fit(*arguments)


def negate(ops: Any, *arguments: Any) -> Any:
    return ops.negate(*arguments)


def naturals(ops: Any, *arguments: Any) -> Any:
    return ops.naturals(*arguments)


def divide_factorials(ops: Any, *arguments: Any) -> Any:
    return ops.divide_factorials(*arguments)


def times_factorials(ops: Any, *arguments: Any) -> Any:
    return ops.times_factorials(*arguments)


def log_derivative(ops: Any, *arguments: Any) -> Any:
    return ops.log_derivative(*arguments)


def power(ops: Any, *arguments: Any) -> Any:
    return ops.power(*arguments)


def rational_power(ops: Any, *arguments: Any) -> Any:
    return ops.rational_power(*arguments)


def exp(ops: Any, *arguments: Any) -> Any:
    return ops.exp(*arguments)


def binomial_series(ops: Any, *arguments: Any) -> Any:
    return ops.binomial_series(*arguments)


def column(ops: Any, *arguments: Any) -> Any:
    return ops.column(*arguments)


def complete(ops: Any, *arguments: Any) -> Any:
    return ops.complete(*arguments)


def inverse_complete(ops: Any, *arguments: Any) -> Any:
    return ops.inverse_complete(*arguments)


def table(ops: Any, *arguments: Any) -> Any:
    return ops.table(*arguments)


def row(ops: Any, *arguments: Any) -> Any:
    return ops.row(*arguments)


def compose(ops: Any, *arguments: Any) -> Any:
    return ops.compose(*arguments)


def revert(ops: Any, *arguments: Any) -> Any:
    return ops.revert(*arguments)


def product_of_all(ops: Any, *arguments: Any) -> Any:
    return ops.product_of_all(*arguments)


def product(ops: Any, a: Any, b: Any, terms: int, weight: float = 1, first: int = 0) -> Any:
    return ops.middle(a, b, first, terms) if first else ops.product(a, b, terms, weight)
