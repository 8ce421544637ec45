"""The classical recurrence, with binomial coefficients."""

from collections.abc import Sequence
from math import comb

from bellpoly._paper.steps import ordinary_column
from bellpoly._types import Number


def recurrence(n: int, k: int, x: Sequence[Number], ordinary: bool, one: Number = 1) -> Number:
    """B(i, l) is the sum over j of C(i - 1, j - 1) x_j B(i - j, l - 1)."""
    if ordinary:
        return ordinary_column(x, k, n - k + 1)[n]
    column: list[Number] = [one] + [0] * (n - k)
    for level in range(1, k + 1):
        previous, column = column, [0] * level
        for i in range(level, n - k + level + 1):
            terms = [x[j] * comb(i - 1, j - 1) * previous[i - j] for j in range(1, i - level + 2)]
            column.append(sum(terms[1:], terms[0]))
    return column[n]
