"""A whole power, by the products of an addition chain."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bellpoly._series.addition_chain import follow_chain

if TYPE_CHECKING:
    from bellpoly._series.arithmetic import Arithmetic, S


def power(ops: Arithmetic[S], x: S, k: int, terms: int, first: int) -> S:
    """A step that makes x^e is a factor k / e times, and so its error counts that often."""
    steps = k.bit_length() + k.bit_count()
    ops.expect(steps, min(terms, (len(x) - 1) * k + 1))

    def multiply(a: S, b: S, exponent: int) -> S:
        if exponent == k and first == terms - 1:
            return ops.coefficient(a, b, first)
        product = ops.product(a, b, terms, steps * min(k // exponent, 2**60))
        return product[first:] if exponent == k else product

    return follow_chain(x[:terms], k, multiply) if k > 1 else x[first:terms]
