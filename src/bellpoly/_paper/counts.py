"""The paper's operation counts."""

from collections.abc import Sequence

from bellpoly._inputs import checked_integer
from bellpoly._paper.steps import prime_factors

METHODS = ("recurrence", "convolution", "factored", "shifted")


def q2(n: int, p: Sequence[int]) -> int:
    """Return the paper's Q2 for the factors in the order p_1, p_2, ..."""
    offsets = [j - sum(p[:j]) for j in range(1, len(p) + 1)]
    a = sum(p)
    b = 2 + 2 * sum(offset * factor for offset, factor in zip(offsets, p))
    c = sum(offset**2 * factor for offset, factor in zip(offsets, p)) - a + 2 * len(p)
    return a * n * n + b * n + c


def operation_count(n: int, k: int, method: str, *, leading_zeros: int = 0) -> int:
    """The number of arithmetic operations that one of the paper's methods needs for B(n, k).

    Parameters
    ----------
    n, k : int
        The indices, with 1 <= k <= n.
    method : str
        ``"convolution"``, ``"factored"`` and ``"shifted"`` give the paper's Q1, Q2 and Q3.
        ``"recurrence"`` counts the classical recurrence, with the binomial coefficients given.
    leading_zeros : int
        How many of x_1, x_2, ... are zero. Only ``"shifted"`` gains from them; its count is 0
        where they make the value zero.

    Examples
    --------
    >>> bp.operation_count(20, 6, "convolution"), bp.operation_count(20, 6, "factored")
    (1386, 1589)
    >>> bp.operation_count(20, 6, "shifted", leading_zeros=1)
    701
    """
    k = checked_integer("k", k, 1)
    n = checked_integer("n", n, k)
    n0 = checked_integer("leading_zeros", leading_zeros)
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
    width = n - k + 1
    if method == "recurrence":
        return k * width * (3 * width + 1) // 2
    if method == "convolution":
        return k * width**2 + 2 * n - k + 2
    if k >= 2**100:
        raise ValueError("k must be below 2**100, so that it can be factored")
    p = prime_factors(k)
    if method == "factored":
        return q2(n, p)
    return 0 if n < k * (n0 + 1) else q2(n - k * n0, p) + max(0, n0 + len(p) - sum(p))
