"""The product by its definition, with one dot product for each entry."""

from bellpoly._choice import Algorithm, Cost
from bellpoly._series import Arithmetic, S
from bellpoly._series.arithmetic import scalar_cost


def _product(ops: Arithmetic[S], a: S, b: S, terms: int, first: int, _: float) -> S:
    # From the top down, a tape meets an operand as a factor first. It then stores it in a register,
    # instead of copying its terms into the sums that only add it.
    entries = [ops.coefficient(a, b, n) for n in reversed(range(first, terms))]
    return ops.join(*reversed(entries))


def _cost(ops: Arithmetic[S], a: S, b: S, terms: int, first: int, _: float) -> Cost:
    return scalar_cost((terms - first) * min(len(a), len(b)) / 2)


PRODUCT = Algorithm("schoolbook", _product, _cost)
