"""What we need to know about SciPy's classes, found without importing ``scipy.stats``.

The *classic* classes are `rv_continuous` and `rv_discrete`. The *new* ones, such as `Normal`, call
their survival function `ccdf`.
"""

import gc
from functools import partial
from math import inf
from types import FunctionType, ModuleType
from typing import TypeGuard

import numpy as np

from bellpoly._distributions.adapters.calls import call_quietly, quiet_method
from bellpoly._distributions.adapters.protocols import Frozen, Function

_GENERIC_BASES = ("rv_continuous", "rv_discrete", "rv_generic")


def _is_from_scipy(cls: type) -> bool:
    return (cls.__module__ or "").startswith("scipy.")


def scipy_bases(source: object) -> set[str]:
    """Return the names of SciPy's classes of which this is an instance."""
    return {cls.__name__ for cls in type(source).__mro__ if _is_from_scipy(cls)}


def is_frozen(source: object) -> TypeGuard[Frozen]:
    """Return whether this is a classic distribution with its parameters."""
    return "rv_frozen" in scipy_bases(source)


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


def _is_generic(source: object, *methods: str) -> bool:
    """Return whether a classic distribution leaves all these methods to SciPy's fallbacks."""
    classes = type(getattr(source, "dist", source)).__mro__
    owners = [next((cls for cls in classes if name in vars(cls)), object) for name in methods]
    return all(_is_from_scipy(cls) and cls.__name__ in _GENERIC_BASES for cls in owners)


def formula(source: object, name: str) -> Function | None:
    """Return the method "pdf", "pmf", "cdf" or "sf", unless it is absent or a generic fallback.

    SciPy's fallbacks take difference quotients, subtract from 1, or sum or integrate afresh for
    each point. The adapters do the same work faster and know how accurate it is.
    """
    if not is_new_class(source):
        methods = [f"_{name}", "_logpdf"] if name == "pdf" else [f"_{name}"]
        return None if _is_generic(source, *methods) else quiet_method(source, name)
    name = "ccdf" if name == "sf" else name
    is_own = name in ("pdf", "pmf") or _has_formula(source, name)
    return quiet_method(source, name) if is_own else None


def _has_formula(source: object, name: str) -> bool:
    """Return whether a new class has a formula for a method. A truncated distribution has none."""
    if hasattr(source, "components"):
        return all(_has_formula(component, name) for component in source.components)
    assert hasattr(source, "support")
    inside = np.clip([0.5, 2, 1e9], *np.nextafter(source.support(), [inf, -inf]))
    try:
        call_quietly(partial(getattr(source, name), method="formula"), inside)
    except NotImplementedError:
        return False
    return True


def own_median(source: object) -> float:
    """Return the result of the distribution's own `median` method."""
    assert hasattr(source, "median")
    with np.errstate(all="ignore"):
        return float(source.median())


def restore_parameters(loaded: object) -> None:
    """Repair every `Normal` inside a freshly unpickled object.

    Unpickling calls ``Normal.__new__`` without arguments, which gives a `StandardNormal`. That
    object still receives the stored mu and sigma, but ignores them until its class is put right.
    """
    pending, seen = [loaded], set()
    while pending:
        item = pending.pop()
        if id(item) in seen or isinstance(item, type | ModuleType | FunctionType):
            continue
        seen.add(id(item))
        cls = type(item)
        if _is_from_scipy(cls) and cls.__name__ == "StandardNormal" and vars(item)["_parameters"]:
            item.__class__ = cls.__mro__[1]
        pending += gc.get_referents(item)
