"""Polynomials as Python or LaTeX text."""

from collections.abc import Iterable, Iterator

from flint import fmpz

from bellpoly._api.partitions import Term


def text_pieces(terms: Iterable[Term], latex: bool) -> Iterator[str]:
    """Yield the text of a polynomial term by term, so that a long one can be streamed."""
    variable, power, times = ("x_{{{}}}", "^{{{}}}", " ") if latex else ("x{}", "**{}", "*")
    plus, minus = "", "-"
    for coefficient, exponents in terms:
        factors = [
            variable.format(i) + (power.format(e) if e > 1 else "")
            for i, e in enumerate(exponents, 1)
            if e
        ]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, str(fmpz(abs(coefficient))))  # FLINT has no limit on digits.
        yield (minus if coefficient < 0 else plus) + times.join(factors)
        plus, minus = " + ", " - "
    if not plus:
        yield "0"
