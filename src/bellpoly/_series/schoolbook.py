"""The product by its definition, with one dot product for each entry."""

from bellpoly._choice import Algorithm, Cost
from bellpoly._series import Arithmetic, S
from bellpoly._series.arithmetic import scalar_cost


def _product(ops: Arithmetic[S], a: S, b: S, terms: int, first: int, _: float) -> S:
    return ops.join(*(ops.coefficient(a, b, n) for n in range(first, terms)))


def _cost(ops: Arithmetic[S], a: S, b: S, terms: int, first: int, _: float) -> Cost:
    return scalar_cost((terms - first) * min(len(a), len(b)) / 2)


PRODUCT = Algorithm("schoolbook", _product, _cost)
