"""Complete polynomials and their inverse by the classical recurrence, which never divides."""

from itertools import pairwise

from bellpoly._limits import as_float
from bellpoly._series.list_arithmetic import ListArithmetic
from bellpoly._types import Number


def next_binomials(row: list[int]) -> list[int]:
    return [1, *map(sum, pairwise(row)), 1]


class RecurrenceArithmetic(ListArithmetic[Number]):
    def complete(self, x: list[Number], first: int, n: int, ordinary: bool) -> list[Number]:
        if ordinary:
            return super().complete(x, first, n, ordinary)
        # Y_(i+1) = sum over j of C(i, j) x_(j+1) Y_(i-j)
        self.expect_operations(as_float(n) ** 2)
        y, binomials = self.constants([1]), [1]
        for i in range(n):
            y.append(self.total(x[j] * y[i - j] * binomials[j] for j in range(min(i + 1, len(x)))))
            binomials = next_binomials(binomials)
        return y[first:]

    def inverse_complete(self, y: list[Number], n: int) -> list[Number]:
        # The recurrence above, solved for its last term.
        self.expect_operations(as_float(n) ** 2)
        y = self.fit(y, n)
        x: list[Number] = []
        binomials = [1]
        for i in range(n):
            x.append(self.total([y[i], *(x[j] * y[i - j - 1] * -binomials[j] for j in range(i))]))
            binomials = next_binomials(binomials)
        return x
