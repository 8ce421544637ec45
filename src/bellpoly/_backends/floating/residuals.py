"""Reciprocals and powers of long series of any signs: computed first, and certified afterwards.

A bound carried through a signed recurrence grows exponentially while the true error does not. So
Newton's iteration makes a guess g for A^p, where A_0 = 1, and its residual shows the truth:

    1 / A = g / (1 - s)    with  s = 1 - A g,
    A^p = g exp(-u)        with  u' = (A g' - p A' g) / (A g).

Both are identities for any g with g_0 = 1. The residuals are computed in two doubles; the first
order in s or u then corrects the guess, and the higher orders are bounded.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from bellpoly._backends.floating import entrywise, products
from bellpoly._backends.floating.entrywise import add, join, multiply, taken_as_exact
from bellpoly._backends.floating.extended import SIGNED, UNIT, Extended
from bellpoly._backends.floating.powers import Effort
from bellpoly._series.newton import sizes

_ONE, _MINUS_ONE, _ZERO = Extended.of(np.ones(1)), Extended.of(-np.ones(1)), Extended.zeros(1)
_MOST_CORRECTIONS = 3
_ROUGH = 1e-9  # enough for a product that gives only a correction


class Newton:
    def __init__(self, base: Extended, terms: int, effort: Effort) -> None:
        self.base, self.terms, self.effort = base[:terms], terms, effort
        self.guessing = effort.tolerance if effort.is_fine else products.WITH_SIGNS
        self.correcting = effort.tolerance if effort.is_fine else _ROUGH
        self.checking = effort.tolerance * (2.0**-10 if effort.is_fine else 2.0**-32)
        self.is_sensitive = False

    def reciprocal(self, known: Extended | None) -> Extended:
        """`known` is a guess made some other way."""
        guess = known or _ONE
        for size in () if known else sizes(self.terms):
            guess = self._toward_reciprocal(self.base, guess, size)
        return self._until_certain(guess, lambda g: self._reciprocal(self.base, g, self.checking))

    def power(
        self, p: Extended, known: Extended | None, known_inverse: Extended | None
    ) -> Extended:
        indices = self._degrees()
        inverses = entrywise.inverted(indices[1:])
        weighted = multiply(multiply(self.base, indices[: len(self.base)]), add(p, _ONE))
        # Of A^p, and of 1 / (A guess).
        guess, inverse = (known, known_inverse) if known and known_inverse else (_ONE, _ONE)

        def minus_u(
            guess: Extended,
            whole: Extended,
            inverse: Extended,
            size: int,
            tolerance: float,
            rough: float,
        ) -> Extended:
            # z (A g' - p A' g) is z (A g)' - (1 + p) z A' g.
            own = multiply(whole, multiply(indices[: len(whole)], _MINUS_ONE))
            residual = add(self._product(weighted, guess, size, tolerance), own)
            # Tightening the inverse would hide that its first entries are the most accurate.
            residual = entrywise.tightened(residual, entrywise.slack(residual))
            derivative = self._as_given(residual, inverse, size, rough)
            return join(_ZERO, multiply(derivative[1:], inverses[: len(derivative) - 1]))

        for size in sizes(self.terms) if guess is _ONE else ():
            whole = self._product(self.base, guess, size, self.guessing)
            step = taken_as_exact(
                minus_u(guess, whole, inverse, size, self.guessing, self.guessing)
            )
            guess = self._improved(guess, step, size)
            if size < self.terms:
                whole = self._product(self.base, guess, size, self.guessing)
                inverse = self._toward_reciprocal(taken_as_exact(whole), inverse, size)

        def correct(guess: Extended) -> Extended:
            nonlocal inverse
            whole = self._product(self.base, guess, self.terms, self.checking)
            if len(inverse) < self.terms:
                inverse = self._toward_reciprocal(taken_as_exact(whole), inverse, self.terms)
            certain = self._reciprocal(whole, inverse, self.guessing)
            inverse = taken_as_exact(certain)
            return self._corrected(
                guess, minus_u(guess, whole, certain, self.terms, self.checking, self.correcting)
            )

        result = self._until_certain(guess, correct)
        self._estimate_sensitivity(result, inverse, p)
        return result

    def _product(self, a: Extended, b: Extended, size: int, tolerance: float) -> Extended:
        is_fine = tolerance < products.TIGHTEST
        a, b = entrywise.balanced(a[:size], b[:size], tolerance if is_fine else products.TIGHTEST)
        return self._as_given(a, b, size, tolerance, is_fine)

    def _as_given(
        self, a: Extended, b: Extended, size: int, tolerance: float, is_fine: bool = False
    ) -> Extended:
        """The product, with neither factor tightened."""
        return products.product(a, b, 0, size, tolerance, self.effort.workers, is_fine)

    def _degrees(self) -> Extended:
        return Extended.of(np.arange(float(self.terms)))

    def _shortfall(
        self, series: Extended, guess: Extended, size: int, tolerance: float
    ) -> Extended:
        """1 - series guess. Both begin with 1 exactly."""
        return join(_ZERO, multiply(self._product(series, guess, size, tolerance)[1:], _MINUS_ONE))

    def _improved(self, guess: Extended, step: Extended, size: int) -> Extended:
        change = taken_as_exact(self._product(guess, step, size, self.guessing))
        return taken_as_exact(add(guess, change))

    def _toward_reciprocal(self, series: Extended, guess: Extended, size: int) -> Extended:
        shortfall = self._shortfall(series, guess, size, self.guessing)
        return self._improved(guess, taken_as_exact(shortfall), size)

    def _reciprocal(self, series: Extended, guess: Extended, tolerance: float) -> Extended:
        return self._corrected(guess, self._shortfall(series, guess, self.terms, tolerance))

    def _corrected(self, guess: Extended, t: Extended) -> Extended:
        """guess (1 + t + R), for any R whose coefficients are at most those of T^2 + T^3 + ...

        T bounds |t|. Let E_j = |guess| T^j. If E_2 <= E_1 / 2 in every entry, then so is each
        later one at most half of the one before, and their sum from E_2 on is at most 2 E_2.
        """
        t = entrywise.tightened(t, entrywise.slack(t))
        first = self._as_given(guess, t, self.terms, self.correcting)
        second = self._as_given(first.majorant(), t.majorant(), self.terms, 1)
        # Mantissas lie within a factor of 2, and the errors are below 1%.
        is_small = (second.data[:, 0] <= first.data[:, 0] - 3) | (second.data[:, 1] == 0)
        if not is_small.all():
            return add(guess, first).with_error(inf)
        rest = Extended.zeros(self.terms, len(second.data), SIGNED)
        rest.data[:, 0], rest.data[:, 1] = second.data[:, 0] + 10, second.data[:, 1]
        change = entrywise.add_correction(first, rest.with_error(2.1 * 2.0**-10))
        result = entrywise.add_correction(guess, change)
        return entrywise.tightened(result, entrywise.slack(result))

    def _until_certain(self, guess: Extended, correct: Callable[[Extended], Extended]) -> Extended:
        best, fewest = guess.with_error(inf), inf
        for attempt in range(_MOST_CORRECTIONS):
            result = correct(guess)
            doubtful = result.doubtful(self.effort.tolerance / 4, None)
            if doubtful is None:
                return result
            if attempt and doubtful.sum() >= fewest:
                break
            best, fewest, guess = result, doubtful.sum(), taken_as_exact(result)
        return best

    def _estimate_sensitivity(self, result: Extended, inverse: Extended, p: Extended) -> None:
        """A change dA moves the power by p A^(p - 1) dA, and A^(p - 1) is result^2 inverse."""
        guess = taken_as_exact(result)
        slope = taken_as_exact(self._product(guess, guess, self.terms, _ROUGH))
        slope = taken_as_exact(self._product(slope, inverse, self.terms, _ROUGH))
        size = multiply(slope, p).majorant()
        moved = self._as_given(size, self.base.majorant(), self.terms, 1)
        gaps = (moved.data[:, 0] - guess.data[:, 0])[moved.data[:, 1] != 0]
        self.is_sensitive = gaps.max(initial=0) + 1 > np.log2(self.effort.wanted / UNIT)
