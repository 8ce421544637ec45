"""The lines that Algorithms 1 to 3 have in common."""

from collections.abc import Sequence

from flint import fmpz

from bellpoly._types import Number


def prime_factors(k: int) -> list[int]:
    """Return the prime factors of k in decreasing order, which the paper proves to be the best."""
    return sorted((int(p) for p, power in fmpz(k).factor() for _ in range(power)), reverse=True)


def factorials(n: int, one: Number) -> list[Number]:
    """Return 0!, ..., n! in n - 1 multiplications."""
    values = [one, one]
    for i in range(2, n + 1):
        values.append(values[-1] * i)
    return values


def ordinary_column(y: Sequence[Number], power: int, width: int) -> list[Number]:
    """Return the ordinary B(i, power) at y for i < power + width, by the loops over l and i."""
    column: list[Number] = [1] + [y[0]] * (width - 1)
    for level in range(1, power + 1):
        previous, column = column, [y[0]] * level
        for i in range(level, level + width):
            total = y[1] * previous[i - 1]
            for j in range(2, i - level + 2):
                total = total + y[j] * previous[i - j]
            column.append(total)
    return column
