"""Algorithm 2 breaks k into its prime factors; Algorithm 3 also shifts leading zeros away."""

from collections.abc import Sequence

from bellpoly._paper.steps import factorials, ordinary_column, prime_factors
from bellpoly._types import Divisible, Number


def shifted(
    n: int,
    k: int,
    x: list[Divisible],
    ordinary: bool,
    one: Number = 1,
    n0: int = 0,
    factors: Sequence[int] | None = None,
) -> Number:
    """Run Algorithm 3, for x_1 = ... = x_n0 = 0. With n0 = 0 it is Algorithm 2, line for line."""
    if n < k * (n0 + 1):
        return x[0]
    p = prime_factors(k) if factors is None else factors
    sigma = len(p)
    reduced = n - k * n0
    last = reduced + sigma - sum(p)
    # The paper reads past x_(n-k+1). Those values cannot reach the result, so zeros will do.
    x = x + [x[0]] * (last + n0 + 1 - len(x))

    if ordinary:
        y: list[Number] = [x[0], *x[n0 + 1 : n0 + last + 1]]
    else:
        factorial = factorials(n, one)
        y = [x[0]] + [x[i + n0] / factorial[i + n0] for i in range(1, last + 1)]
    for j in range(1, sigma + 1):
        r = sum(p[: sigma - j + 1])
        y = ordinary_column(y, p[sigma - j], reduced + sigma - j - r + 1)
    return y[reduced] if ordinary else y[reduced] * factorial[n] / factorial[k]
