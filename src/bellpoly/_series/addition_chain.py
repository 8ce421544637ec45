"""Addition chains, which give the order of the products that reach a k-th power.

Step s multiplies power number s by power number ``chain[s]``, where power number 0 is the base.
"""

from collections.abc import Callable
from functools import lru_cache
from math import isqrt
from typing import TypeVar

T = TypeVar("T")

_SEARCHED_BITS = 24


@lru_cache(maxsize=4096)
def chain_for(k: int) -> tuple[int, ...]:
    """Return the shortest mixture of the paper's factor steps and binary steps."""
    if k == 1:
        return ()
    if (extra := k.bit_length() - _SEARCHED_BITS) > 0:
        steps = list(chain_for(k >> extra))
        for bit in range(extra - 1, -1, -1):
            steps += [len(steps), 0] if k >> bit & 1 else [len(steps)]
        return tuple(steps)
    smallest = next((p for p in range(2, isqrt(k) + 1) if k % p == 0), None)
    candidates = []
    if smallest:
        inner, outer = chain_for(k // smallest), chain_for(smallest)
        candidates.append(inner + tuple(len(inner) + step for step in outer))
    if k % 2 or k == 2:
        candidates.append((*chain_for(k - 1), 0))
    return min(candidates, key=len)


def follow_chain(base: T, k: int, multiply: Callable[[T, T, int], T]) -> T:
    """Return base ** k for k >= 1. `multiply` is also told the exponent of its result."""
    chain = chain_for(k)
    last_use = {other: step for step, other in enumerate(chain)}
    kept: dict[int, tuple[T, int]] = {}
    power, exponent = base, 1
    for step, other in enumerate(chain):
        if step in last_use:
            kept[step] = power, exponent
        factor, its_exponent = kept.pop(other) if last_use[other] == step else kept[other]
        exponent += its_exponent
        power = multiply(power, factor, exponent)
    return power
