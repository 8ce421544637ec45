"""The terms of a partial Bell polynomial: one for each partition of n into k parts."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from math import comb, factorial, lgamma, log, perm

from flint import fmpz

from bellpoly._limits import as_float

Term = tuple[int, tuple[int, ...]]

_REMEMBERED_SIZE = 6  # partitions into parts up to this size recur often, and are kept


def count_at_least(n: int, k: int) -> float:
    """A quick lower bound on `count_terms`, for 1 <= k <= n."""
    # A partition of the excess into at most j parts has at most j! orderings.
    excess = as_float(n - k)
    logs = (
        sum(log(excess + i) for i in range(1, j)) - lgamma(j) - lgamma(j + 1)
        for j in range(1, min(k, 64) + 1)
    )
    return float(2.718 ** min(max(logs), 600))


def count_terms(n: int, k: int) -> int:
    if not 1 <= k <= n:
        return int(n == k)
    excess = n - k
    if k >= excess:
        return int(fmpz(excess).partitions_p())
    ways = [1] * (excess + 1)
    for part in range(2, k + 1):
        for total in range(part, excess + 1):
            ways[total] += ways[total - part]
    return ways[excess]


def stream_terms(n: int, k: int, ordinary: bool, variables: int) -> Iterator[Term]:
    """(coefficient, exponents), in order of the highest variable, then of its exponent, and so on."""

    def choices(n: int, k: int, largest: int, least: int = 1) -> Iterator[tuple[int, int, int]]:
        """The size of the largest part, how often it occurs, and in how many ways."""
        for size in range(max(-(-n // k), least), min(largest, n - k + 1) + 1):
            most = min(k, (n - k) // (size - 1)) if size > 1 else k
            for count in range(max(1, n - k * (size - 1)), most + 1):
                if count == k and size * k != n:
                    continue
                if ordinary or size == 1:
                    yield size, count, comb(k, count)
                else:
                    orderings = factorial(count) * factorial(size) ** count
                    yield size, count, perm(n, size * count) // orderings

    @lru_cache(maxsize=2048)
    def small(n: int, k: int, largest: int) -> list[Term]:
        if k == 0:
            return [(1, (0,) * largest)]
        terms = []
        for size, count, ways in choices(n, k, largest):
            suffix = (count,) + (0,) * (largest - size)
            rest = small(n - size * count, k - count, size - 1)
            terms += [(c * ways, exponents + suffix) for c, exponents in rest]
        return terms

    def chunks(
        n: int, k: int, largest: int, factor: int, suffix: tuple[int, ...]
    ) -> Iterator[list[Term]]:
        low = min(largest, _REMEMBERED_SIZE)
        if n <= k * low:
            tail = (0,) * (largest - low) + suffix
            yield [(c * factor, exponents + tail) for c, exponents in small(n, k, low)]
        for size, count, ways in choices(n, k, largest, low + 1) if k else ():
            tail = (count,) + (0,) * (largest - size) + suffix
            yield from chunks(n - size * count, k - count, size - 1, factor * ways, tail)

    if not (1 <= k <= n or n == k):
        return iter(())
    return chain.from_iterable(chunks(n, k, variables, 1, ()))
