"""The types of users' distributions. SciPy's classes share no base and have no annotations."""

from collections.abc import Callable, Mapping
from typing import Protocol, TypeAlias

from bellpoly._types import Array

# This is a pmf, a density or a tail probability, evaluated at an array of amounts.
Function: TypeAlias = Callable[[Array], Array]


class HasCdf(Protocol):
    """An object with a distribution function. It may also have `sf`, `pdf` and `support`."""

    def cdf(self, x: Array, /) -> object: ...


class HasPmf(Protocol):
    """An object with a probability mass function on the integers."""

    def pmf(self, x: Array, /) -> object: ...


# A function on its own is taken as a cdf. It may accept arrays or only single numbers.
DistributionLike: TypeAlias = HasCdf | HasPmf | Function | Callable[[float], float]


class Family(Protocol):
    """An instance of SciPy's `rv_continuous` or `rv_discrete`, such as ``scipy.stats.gamma``."""

    name: str
    shapes: str | None

    def __call__(self, *parameters: float) -> "Frozen": ...


class Frozen(Protocol):
    """A `Family` with its parameters, such as ``scipy.stats.gamma(2)``."""

    dist: Family
    args: tuple[float, ...]
    kwds: Mapping[str, float]

    def cdf(self, x: Array, /) -> Array: ...
    def support(self) -> tuple[float, float]: ...
