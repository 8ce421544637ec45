"""Partial Bell polynomials, and their sums, by the classical recurrence, which never divides."""

from collections.abc import Iterator
from math import comb, factorial, perm

from bellpoly._limits import as_float
from bellpoly._series.addition_chain import follow_chain
from bellpoly._series.binomial_recurrences import RecurrenceArithmetic
from bellpoly._types import Number


class DivisionFreeArithmetic(RecurrenceArithmetic):
    def _columns(
        self, x: list[Number], start: int, highest: int, terms: int, shrink: int
    ) -> Iterator[list[Number]]:
        """Columns 1 ... highest by the classical recurrence; each has `shrink` fewer terms."""
        self.expect_operations(as_float(highest) * terms * min(len(x), terms) / 2)
        column = x[:terms]
        yield column
        for k in range(2, highest + 1):
            terms -= shrink
            previous, column = column, []
            for j in range(min(terms, len(previous) + len(x) - 1)):
                parts = range(max(0, j - len(previous) + 1), min(j + 1, len(x)))
                n = k * start + j
                column.append(
                    self.total(x[i] * comb(n - 1, start + i - 1) * previous[j - i] for i in parts)
                )
            yield column

    def column(
        self, x: list[Number], start: int, k: int, first: int, terms: int, ordinary: bool
    ) -> list[Number]:
        if ordinary:
            return self.power(x, k, terms, first)
        if k > terms:
            return self._short_column(x, start, k, terms)[first:]
        last: list[Number] = []
        for last in self._columns(x, start, k, terms, 0):  # noqa: B007
            pass
        return last[first:]

    def _short_column(self, x: list[Number], start: int, k: int, terms: int) -> list[Number]:
        """Most of the k sets have the least size, so count by the r that are larger."""
        self.expect_operations(as_float(k * (start - 1)) ** 2 / 100)
        larger = [self.constants([1]), *self._columns(x[1:], start + 1, terms - 1, terms - 1, 1)]
        power = follow_chain(x[0], k - terms + 1, lambda a, b, _: a * b)
        parts = []
        for r in reversed(range(terms)):
            least = k - r
            splits = perm(least * start, least * (start - 1)) // factorial(start) ** least
            ways = (splits * comb(k * start + j, r * start + j) for j in range(r, terms))
            parts.append(
                self.fit(self.scale(self.multiply(larger[r], list(ways)), [power]), terms, r)
            )
            power = power * x[0]
        return self.add(*parts)

    def table(self, x: list[Number], n: int, ordinary: bool) -> list[list[Number]]:
        return super().table(x, n, ordinary) if ordinary else list(self._columns(x, 1, n, n, 1))

    def row(self, x: list[Number], n: int, ordinary: bool) -> list[Number]:
        columns = self.table(x, n, ordinary)
        return [self.fit(column, n - k)[-1] for k, column in enumerate(columns)]

    def compose(self, f: list[Number], x: list[Number], n: int, ordinary: bool) -> list[Number]:
        columns = self.table(x[:n], n, ordinary)[: len(f)]
        return self.add([], *(self.fit(self.scale(c, [f[k]]), n, k) for k, c in enumerate(columns)))
