"""What we need to know about SciPy's classes, found without importing ``scipy.stats``.

The *classic* classes are `rv_continuous` and `rv_discrete`. The *new* ones, such as `Normal`, call
their survival function `ccdf`.
"""

from functools import partial
from math import inf

import numpy as np

from bellpoly._distributions.adapters.calls import call_quietly
from bellpoly._distributions.adapters.protocols import Frozen

_GENERIC_BASES = ("rv_continuous", "rv_discrete", "rv_generic")


def _is_from_scipy(cls: type) -> bool:
    return (cls.__module__ or "").startswith("scipy.")


def scipy_bases(source: object) -> set[str]:
    """Return the names of SciPy's classes of which this is an instance."""
    return {cls.__name__ for cls in type(source).__mro__ if _is_from_scipy(cls)}


def is_new_class(source: object) -> bool:
    """Return whether this is an instance of one of SciPy's new classes."""
    return hasattr(source, "ccdf") and bool(scipy_bases(source))


def is_built_in(source: object) -> bool:
    """Return whether SciPy itself, and not a user's subclass, defines this distribution."""
    return bool(family_name(source)) or (is_new_class(source) and _is_from_scipy(type(source)))


def family_name(source: object) -> str:
    """Return SciPy's name for a family of its own, such as "poisson", or else an empty string."""
    if _is_from_scipy(type(source)) and type(source).__name__ == "Binomial":
        return "binom"
    cls = type(getattr(source, "dist", None))
    is_family = _is_from_scipy(cls) and cls.__name__.endswith("_gen")
    return cls.__name__.removesuffix("_gen") if is_family else ""


def parameters(source: Frozen) -> dict[str, float]:
    """Return the parameters of a frozen distribution by name, including the default ones."""
    family = source.dist
    defaults = {"loc": 0, "scale": 1} if hasattr(family, "pdf") else {"loc": 0}
    names = [*(family.shapes or "").replace(",", " ").split(), *defaults]
    given = {**defaults, **dict(zip(names, source.args)), **source.kwds}
    return {name: given[name] for name in names}


def is_generic(source: object, *methods: str) -> bool:
    """Return whether a classic distribution leaves all these methods to SciPy's fallbacks."""
    classes = type(getattr(source, "dist", source)).__mro__
    owners = [next((cls for cls in classes if name in vars(cls)), object) for name in methods]
    return all(_is_from_scipy(cls) and cls.__name__ in _GENERIC_BASES for cls in owners)


def lacks_cdf_formula(source: object) -> bool:
    """Return whether an instance of a new class integrates for its cdf, as a truncated one does."""
    if hasattr(source, "components"):
        return any(map(lacks_cdf_formula, source.components))
    assert hasattr(source, "cdf") and hasattr(source, "support")
    inside = np.clip([0.5, 2, 1e9], *np.nextafter(source.support(), [inf, -inf]))
    try:
        call_quietly(partial(source.cdf, method="formula"), inside)
    except NotImplementedError:
        return True
    return False


def own_median(source: object) -> float:
    """Return the result of the distribution's own `median` method."""
    assert hasattr(source, "median")
    with np.errstate(all="ignore"):
        return float(source.median())
