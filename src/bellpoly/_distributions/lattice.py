"""The search for a step of which given amounts are multiples, apart from rounding errors."""

from fractions import Fraction
from math import lcm

import numpy as np

from bellpoly._distributions.grid import as_written, in_steps
from bellpoly._types import Array

# A ratio of two amounts counts as a fraction only up to this denominator.
_LARGEST_DENOMINATOR = 10**5
# An amount may be this share of a step off the lattice, as 100.1 - 100 is.
_NOISE = 1e-9


def lattice_positions(amounts: Array, step: float, size: float) -> Array:
    """Return amounts / step, snapped to an integer where float noise explains the difference.

    `size` is that of the numbers from which the amounts were computed.
    """
    return in_steps(amounts, step, size, _NOISE * min(step, float(np.abs(amounts).max())))


def lies_on(amounts: Array, step: float, size: float) -> bool:
    """Return whether all the amounts are multiples of the step."""
    noise = _NOISE * min(step, float(np.abs(amounts).max()))
    return not any((in_steps(x, step, size, noise) % 1).any() for x in (amounts[-99:], amounts))


def _decimal_step(amounts: Array, size: float) -> Fraction | None:
    """Return the largest step that has at most 12 digits after the amounts' leading one."""
    first = min(int(np.floor(np.log10(amounts.max()))), 0)
    for exponent in range(first, first - 13, -1):
        step = Fraction(10) ** exponent
        if exponent < 0 and size > 1e12 * step:
            break
        if lies_on(amounts, float(step), size):
            positions = lattice_positions(amounts, float(step), size)
            integers = (
                positions.astype(np.int64) if positions.max() < 2**63 else [*map(int, positions)]
            )
            return step * int(np.gcd.reduce(np.asarray(integers)))
    return None


def _fractional_step(amounts: Array, size: float) -> Fraction | None:
    """Return the largest amount divided by the least number that fits all the others."""
    unit, parts = float(amounts.max()), 1
    while (off := np.flatnonzero(lattice_positions(amounts, unit / parts, size) % 1)).size:
        ratio = Fraction(amounts[off[0]] / unit).limit_denominator(_LARGEST_DENOMINATOR)
        if (
            parts % ratio.denominator == 0
            or (parts := lcm(parts, ratio.denominator)) > _LARGEST_DENOMINATOR
        ):
            return None
    return as_written(unit) / parts


def common_step(amounts: Array, size: float = 0.0) -> Fraction | None:
    """Return the largest step that divides all the amounts, or None if there is none.

    `size` is that of any number that was subtracted to get them.
    """
    amounts = np.abs(amounts[amounts != 0])
    if not amounts.size:
        return Fraction(1)
    size = max(size, float(amounts.max()))
    decimal = _decimal_step(amounts, size)
    if decimal and amounts.max() < 1000 * float(decimal):
        return decimal
    fractional = _fractional_step(amounts, size)
    return fractional if fractional and (not decimal or fractional > 1.5 * decimal) else decimal
