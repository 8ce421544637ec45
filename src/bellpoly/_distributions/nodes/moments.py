"""Conversions between the first four moments and cumulants, any of which may be infinite."""

from collections.abc import Callable, Iterable
from math import comb, fsum, isfinite

from bellpoly._distributions.nodes.numerics import moment_product
from bellpoly._types import Array

HIGHEST_CUMULANT = 4


def total_of(terms: Iterable[float]) -> float:
    """Return an accurate sum, which is NaN if it has infinite terms of both signs."""
    listed = [*terms]
    return fsum(listed) if all(map(isfinite, listed)) else sum(listed)


def cumulant_from_moments(moment: Callable[[int], float], order: int) -> float:
    """Return a cumulant from the moments about one point, which must be 0 for the mean."""
    if not isfinite(top := moment(order)) or order == 1:
        return top
    mean = moment(1)
    variance = max(moment(2) - mean**2, 0)
    if order < 4:
        return variance if order == 2 else top - 3 * variance * mean - mean**3
    return top - 4 * moment(3) * mean + 6 * moment(2) * mean**2 - 3 * mean**4 - 3 * variance**2


def moment_from_cumulants(cumulant: Callable[[int], float], order: int, centre: float) -> float:
    """Return E[(X - centre)^order], by the recurrence of the complete Bell polynomials."""
    if order and not isfinite(top := cumulant(order)):
        return top
    cumulants = [cumulant(r) - centre * (r == 1) for r in range(1, order + 1)]
    moments = [1.0]
    for n in range(order):
        moments.append(fsum(comb(n, i) * cumulants[i] * moments[n - i] for i in range(n + 1)))
    return moments[-1]


def cumulant_of_atoms(points: Array, masses: Array, order: int) -> float:
    """Return a cumulant of finitely many atoms. Centring at the mode keeps a tiny variance."""
    offsets = points - (points[masses.argmax()] if order > 1 else 0.0)
    if order > 1:
        offsets = offsets - offsets @ masses
    return cumulant_from_moments(lambda r: float(offsets**r @ masses), order)


def cumulant_of_random_sum(
    n: Callable[[int], float], x: Callable[[int], float], order: int
) -> float:
    """Apply the law of total cumulance to the cumulants of the count and of the claim."""
    ends = [moment_product(n(1), x(order))]
    if order > 1:
        ends.append(moment_product(n(order), x(1) ** order))
    if not isfinite(total := total_of(ends)) or order < 3:
        # An even moment is infinite, and not undefined, if the claim has no mean.
        return total if order % 2 or total == total else float("inf")
    if order == 3:
        return total + 3 * moment_product(n(2), x(1)) * x(2)
    return (
        total
        + n(2) * (4 * x(1) * x(3) + 3 * x(2) ** 2)
        + 6 * moment_product(n(3), x(1) ** 2) * x(2)
    )
