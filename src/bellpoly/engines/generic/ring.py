"""The engine for any commutative type with + and *. Bell values and whole powers never divide."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import comb, factorial, perm

from bellpoly._limits import as_float
from bellpoly._types import Rational, Scalar
from bellpoly.engines.formula import Formula
from bellpoly.engines.generic.composite import Guarded, composite_modulus
from bellpoly.engines.series.addition_chain import follow_chain
from bellpoly.engines.series.binomial_recurrences import RecurrenceArithmetic
from bellpoly.engines.series.list_arithmetic import is_zero


class RingArithmetic(RecurrenceArithmetic):
    """Constants stay Python integers and fractions until they meet an element."""

    def constant(self, value: Rational) -> Scalar:
        return value.numerator if value.denominator == 1 else value

    def multiply(self, a: list[Scalar], b: list[Scalar]) -> list[Scalar]:
        return [self.total([_times(u, v)]) for u, v in zip(a, b)]

    def scalars(self, x: list[Scalar]) -> list[Scalar]:
        # An integer divided by an integer would be a float.
        zero = next((value * 0 for value in x if not isinstance(value, int | Fraction)), 0)
        return [zero + value if isinstance(value, int) else value for value in x]

    def lead_power(self, x: list[Scalar], exponent: Rational) -> list[Scalar]:
        lead = x[0]
        if lead == 1:
            return [lead]
        if exponent.denominator > 1:
            raise ValueError(
                f"the root of a {type(lead).__name__} is not known unless it is 1; "
                "divide the sequence by its leading term first"
            )
        if exponent < 0:
            try:
                lead = Fraction(1, lead) if isinstance(lead, int) else 1 / lead
            except Exception as error:
                raise ValueError(f"the leading term has no inverse: {error}") from error
        return [follow_chain(lead, abs(exponent.numerator), lambda a, b, _: a * b)]

    def _columns(
        self, x: list[Scalar], start: int, highest: int, terms: int, shrink: int
    ) -> Iterator[list[Scalar]]:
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
        self, x: list[Scalar], start: int, k: int, first: int, terms: int, ordinary: bool
    ) -> list[Scalar]:
        if ordinary:
            return self.power(x, k, terms, first)
        if k > terms:
            return self._short_column(x, start, k, terms)[first:]
        last: list[Scalar] = []
        for last in self._columns(x, start, k, terms, 0):  # noqa: B007
            pass
        return last[first:]

    def _short_column(self, x: list[Scalar], start: int, k: int, terms: int) -> list[Scalar]:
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

    def table(self, x: list[Scalar], n: int, ordinary: bool) -> list[list[Scalar]]:
        return super().table(x, n, ordinary) if ordinary else list(self._columns(x, 1, n, n, 1))

    def row(self, x: list[Scalar], n: int, ordinary: bool) -> list[Scalar]:
        columns = self.table(x, n, ordinary)
        return [self.fit(column, n - k)[-1] for k, column in enumerate(columns)]

    def compose(self, f: list[Scalar], x: list[Scalar], n: int, ordinary: bool) -> list[Scalar]:
        columns = self.table(x[:n], n, ordinary)[: len(f)]
        return self.add([], *(self.fit(self.scale(c, [f[k]]), n, k) for k, c in enumerate(columns)))

    def revert(self, x: list[Scalar], n: int, ordinary: bool) -> list[Scalar]:
        # Solves the sum over k of f_k B(i, k) = 0 for f_i; only x_1 is ever inverted.
        columns = [self.fit(column, n) for column in self.table(x[:n], n, ordinary)]
        f = self.lead_power(x, -1)
        scale = f[0]
        for i in range(1, n):
            scale = scale * f[0]
            known = self.total(f[k] * columns[k][i - k] for k in range(i))
            f.append(self.total([known * scale * -1]))
        return f


def _times(value: Scalar, factor: Scalar) -> Scalar:
    if not isinstance(factor, Fraction) or isinstance(value, int | Fraction):
        return value * factor
    try:
        return value * factor.numerator / factor.denominator
    except Exception as error:
        raise TypeError(
            f"this result needs a value divided by an integer, which failed: {error}"
        ) from error


class Element:
    """Lends integer multiples to a type that has only + and * among its own values."""

    def __init__(self, value: Scalar) -> None:
        self.value = value

    def __add__(self, other: Scalar) -> Scalar:
        if isinstance(other, Element):
            return Element(self.value + other.value)
        return self if other == 0 else Element(self.value + other)

    def __mul__(self, other: Scalar) -> Scalar:
        if isinstance(other, Element):
            return Element(self.value * other.value)
        if other == 0:
            return 0
        multiple = follow_chain(self.value, abs(other), lambda a, b, _: a + b)
        return Element(multiple if other > 0 else -multiple)

    def __truediv__(self, other: int) -> "Element":
        return Element(self.value / other)

    __radd__ = __add__
    __rmul__ = __mul__


def _zero_like(sample: Scalar) -> Scalar:
    """The type's zero, or None if it does not mix with integers."""
    try:
        return 0 + 1 * (sample * 0 + 0)
    except (TypeError, AttributeError):
        return None


def evaluate(formula: Formula, inputs: Sequence[list[Scalar]], sample: Scalar) -> list[Scalar]:
    """`sample` is one of the inputs that belongs to the ring."""
    if modulus := composite_modulus(sample):
        guarded = [
            [v if isinstance(v, int | Fraction) else Guarded(v, modulus) for v in x] for x in inputs
        ]
        results = evaluate(formula, guarded, Guarded(sample, modulus))
        return [v.value if isinstance(v, Guarded) else v for v in results]
    if (zero := _zero_like(sample)) is None:
        wrapped = [[v if isinstance(v, int) else Element(v) for v in x] for x in inputs]
        results = formula.run(RingArithmetic(), wrapped)
        return [v.value if isinstance(v, Element) else v for v in results]

    def lifted(value: Scalar) -> Scalar:
        if not isinstance(value, int | Fraction):
            return value
        return zero if is_zero(value) else _times(zero + 1, value)

    results = formula.run(RingArithmetic(), [[lifted(v) for v in x] for x in inputs])
    return [lifted(v) for v in results]
