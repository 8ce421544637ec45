"""Puts right the entries that cancelled in a long real product of exact inputs.

With random signs a few entries always do. One product of integers is far cheaper for them than
ball arithmetic, as long as the inputs' exponents are not far apart.
"""

from flint import arb

from bellpoly.engines.exact.rational import RationalArithmetic
from bellpoly.engines.flint.arithmetic import Exact
from bellpoly.engines.floating.wide import Wide, scaled_ball, shifted

_WIDEST_SPAN = 400  # bits between the largest and the smallest entry
_SHORTEST = 500


def _as_integers(x: Wide) -> tuple[list[Exact], int] | None:
    live = x.data[0, x.data[1] != 0]
    if live.max() - live.min() > _WIDEST_SPAN:
        return None
    lowest = int(live.min()) - 53
    return list(map(int, shifted(x.data[-1], x.data[0] - lowest).tolist())), lowest


def repaired(a: Wide, b: Wide, product: Wide, tolerance: float) -> Wide:
    """The product, with an error relative to each entry itself; or unchanged, if that won't pay."""
    if len(product.data) != 3 or a.error or b.error or len(product) < _SHORTEST:
        return product
    doubtful = product.doubtful(tolerance, None).tolist()
    if not doubtful or not (left := _as_integers(a)) or not (right := _as_integers(b)):
        return product
    exact = RationalArithmetic().product(left[0], right[0], doubtful[-1] + 1)
    mantissas, exponents = (row.copy() for row in product.scaled())
    for i in doubtful:
        mantissa, exponent = scaled_ball(arb(exact[i] if i < len(exact) else 0))
        mantissas[i], exponents[i] = mantissa.real, exponent + left[1] + right[1]
    return Wide.of(mantissas, exponents, tolerance)
