"""The terms of a partial Bell polynomial, which has one for each partition of n into k parts."""

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import chain
from math import comb, factorial, lgamma, log, perm

from flint import fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from bellpoly._limits import as_float
from bellpoly._native import core

Term = tuple[int, tuple[int, ...]]

# Partitions whose parts are this small, or whose diagrams fit a box of this area, recur often as
# the tails of larger partitions, so they are cached.
_REMEMBERED_SIZE = 6
_REMEMBERED_AREA = 64


def count_at_least(n: int, k: int) -> float:
    """Return a quick lower bound on `count_terms`, for 1 <= k <= n."""
    # A partition of the excess into at most j parts has at most j! orderings.
    excess = as_float(n - k)
    logs = (
        sum(log(excess + i) for i in range(1, j)) - lgamma(j) - lgamma(j + 1)
        for j in range(1, min(k, 64) + 1)
    )
    return float(2.718 ** min(max(logs), 600))


def count_terms(n: int, k: int) -> int:
    """Return the number of partitions of n into exactly k parts."""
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


def _ways(n: int, k: int, size: int, count: int, ordinary: bool) -> int:
    """Return the number of ways in which `count` of the k parts can be given this size."""
    if ordinary or size == 1:
        return comb(k, count)
    return perm(n, size * count) // (factorial(count) * factorial(size) ** count)


def _largest_parts(n: int, k: int, least: int, most: int) -> list[tuple[int, int]]:
    """Return each (size, multiplicity) that the largest part can have within the bounds."""
    if n == k:
        return [(1, k)] if least <= 1 <= k else []
    return [
        (size, count)
        for size in range(max(-(-n // k), least), min(most, n - k + 1) + 1)
        for count in range(max(1, n - k * (size - 1)), min(k, (n - k) // (size - 1)) + 1)
    ]


def stream_terms(n: int, k: int, ordinary: bool, variables: int) -> Iterator[Term]:
    """Yield (coefficient, exponents), in increasing order of the reversed exponents."""

    @lru_cache(maxsize=2048)
    def small(n: int, k: int, largest: int) -> list[Term]:
        """Return the terms of B(n, k) whose parts are at most `largest`."""
        terms = [] if k else [(1, (0,) * largest)]
        for size, count in _largest_parts(n, k, 1, largest):
            rest = small(n - size * count, k - count, size - 1)
            terms += core.extend_terms(
                rest, _ways(n, k, size, count, ordinary), (count,) + (0,) * (largest - size)
            )
        return terms

    def chunks(
        n: int, k: int, largest: int, factor: int, suffix: tuple[int, ...]
    ) -> Iterator[list[Term]]:
        """Yield those terms in lists, times `factor` and with `suffix` as the higher exponents."""
        low = min(largest, max(_REMEMBERED_SIZE, _REMEMBERED_AREA // max(k, 1)))
        if n <= k * low:
            yield core.extend_terms(small(n, k, low), factor, (0,) * (largest - low) + suffix)
        for size, count in _largest_parts(n, k, low + 1, largest) if largest > low else ():
            tail = (count,) + (0,) * (largest - size) + suffix
            ways = factor * _ways(n, k, size, count, ordinary)
            yield from chunks(n - size * count, k - count, size - 1, ways, tail)

    if not (1 <= k <= n or n == k):
        return iter(())
    return chain.from_iterable(chunks(n, k, variables, 1, ()))


def build_in_flint(n: int, k: int, ordinary: bool, context: fmpz_mpoly_ctx) -> fmpz_mpoly:
    """Return B(n, k) as an fmpz_mpoly.

    Summing shared subexpressions in FLINT is much faster than filling a dict term by term.
    """
    power = cache(lambda size, count: context.gen(size - 1) ** count)

    def total(parts: list[fmpz_mpoly]) -> fmpz_mpoly:
        while len(parts) > 1:  # Adding in pairs copies each term only a few times.
            parts = [a + b for a, b in zip(parts[::2], parts[1::2])] + parts[len(parts) & ~1 :]
        return parts[0]

    @cache
    def part(n: int, k: int, size: int, count: int) -> fmpz_mpoly:
        """Return the terms whose largest part has this size and occurs `count` times."""
        factor = power(size, count) * _ways(n, k, size, count, ordinary)
        n, k = n - size * count, k - count
        return factor * up_to(n, k, min(size - 1, n - k + 1)) if k else factor

    @cache
    def up_to(n: int, k: int, largest: int) -> fmpz_mpoly:
        """Return the terms whose parts are at most `largest`."""
        return total([part(n, k, size, count) for size, count in _largest_parts(n, k, 1, largest)])

    return up_to(n, k, n - k + 1) if 1 <= k <= n else context.constant(int(n == k))
