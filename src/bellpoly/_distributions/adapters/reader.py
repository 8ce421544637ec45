"""The one adapter for users' laws: SciPy's old and new classes, and plain cdf functions.

Only a law's `pmf`, or its `cdf`, `sf` and `pdf`, are used, and `sf` only after a test. SciPy's
generic `mean` stops at the first gap, and its generic `sf` is 1 - cdf.
"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from bellpoly._distributions.adapters.continuous import Continuous
from bellpoly._distributions.adapters.lattice import Lattice
from bellpoly._types import Array, SciPyLaw


class Atoms(NamedTuple):
    """Finitely many amounts, in rising order."""

    amounts: Array
    masses: Array


Law = Continuous | Lattice | Atoms


def _kinds(source: object) -> set[str]:
    return {kind.__name__ for kind in type(source).__mro__ if _is_scipys(kind)}


def _is_scipys(kind: type) -> bool:
    return (kind.__module__ or "").startswith("scipy.")


def _quietly(function: Callable[[Array], Array], points: Array) -> Array:
    """Far out, a law's formulas overflow on their way to 0."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.asarray(function(points), float)


def at_each(function: Callable[..., object], points: Array) -> Array:
    """A user's function at an array of points, though it may take only one number at a time."""
    try:
        values = np.asarray(function(points.ravel().copy()))
        if values.shape == (points.size,):
            return values.reshape(points.shape)
    except (TypeError, ValueError):
        pass
    return np.array([function(x) for x in points.ravel().tolist()]).reshape(points.shape)


def _checked_cdf(name: str, function: Callable[..., object], points: Array) -> Array:
    values = _quietly(partial(at_each, function), points)
    if (bad := ~((values >= -1e-12) & (values <= 1 + 1e-12)) & (points > 0)).any():
        raise ValueError(
            f"{name} must be a distribution function, from 0 to 1, and at {points[bad][0]:g} it "
            f"gives {values[bad][0]:g}"
        )
    return np.clip(np.nan_to_num(values), 0, 1)


def parameters(source: SciPyLaw) -> dict[str, float]:
    """Those of a frozen distribution of SciPy's old kind, by name and with the defaults."""
    family = source.dist
    placing = {"loc": 0, "scale": 1} if hasattr(family, "pdf") else {"loc": 0}
    names = [*(family.shapes or "").replace(",", " ").split(), *placing]
    given = {**placing, **dict(zip(names, source.args)), **source.kwds}
    return {name: given[name] for name in names}


def family_of(source: SciPyLaw) -> tuple[str, dict[str, float]]:
    """SciPy's own name for the law, such as "poisson", and its parameters; or no name."""
    if _is_scipys(type(source)) and type(source).__name__ == "Binomial":
        return "binom", {"n": source.n, "p": source.p, "loc": 0}
    family = type(getattr(source, "dist", None))
    if _is_scipys(family) and family.__name__.endswith("_gen"):
        return family.__name__.removesuffix("_gen"), parameters(source)
    return "", {}


def is_law(source: object) -> bool:
    return callable(source) or any(callable(getattr(source, name, 0)) for name in ("cdf", "pmf"))


def support_of(name: str, source: SciPyLaw) -> tuple[float, float]:
    if isinstance(source, type) or (hasattr(source, "freeze") and source.numargs):
        raise TypeError(f"{name} must be a frozen distribution: call it with its parameters")
    lowest, highest = source.support() if hasattr(source, "support") else (0, inf)
    if np.ndim(lowest) or np.ndim(highest) or np.isnan(lowest):
        raise ValueError(f"{name} must be one distribution, with valid parameters")
    return float(lowest), float(highest)


def read_law(name: str, source: SciPyLaw) -> Law:
    if _kinds(owner := getattr(source, "__self__", None)) and hasattr(owner, "support"):
        if source != owner.cdf:  # type: ignore[union-attr]
            raise TypeError(f"{name} must be a distribution or its cdf, not its {source.__name__}")
        source = owner
    lowest, highest = support_of(name, source)
    family: SciPyLaw = getattr(source, "dist", source)
    kinds = _kinds(family)
    if hasattr(family, "xk"):
        return Atoms(family.xk - family.xk[0] + lowest, vars(family)["pk"])
    is_new = bool(kinds) and hasattr(source, "ccdf")
    if "DiscreteDistribution" in kinds if is_new else hasattr(source, "pmf"):
        return _lattice(name, source, lowest, highest)
    if not (hasattr(source, "sf") or hasattr(source, "ccdf")):
        function: SciPyLaw = getattr(source, "cdf", source)
        checked = partial(_checked_cdf, name, function)
        return Continuous(name, source, lowest, highest, checked, None, None)
    cdf, sf, pdf = (
        partial(_quietly, getattr(source, method)) if hasattr(source, method) else None
        for method in ("cdf", "ccdf" if is_new else "sf", "pdf")
    )
    if "rv_continuous" in kinds:
        if _is_generic(family, "_pdf") and _is_generic(family, "_logpdf"):
            pdf = None  # it would be a difference quotient
        elif _is_generic(family, "_cdf"):
            cdf = sf = None  # it would be one call of `quad` for each point
    elif is_new and _integrates(source):
        centre = float(_quietly(lambda _: source.median(), np.array(0)))
        with suppress(ValueError):  # our panels missed a narrow peak
            return Continuous(name, source, lowest, highest, None, None, pdf, centre)
    return Continuous(name, source, lowest, highest, cdf, sf, pdf)


def _integrates(source: SciPyLaw) -> bool:
    """Whether one of SciPy's new classes lacks a formula for its cdf, as a truncated one does."""
    if hasattr(source, "components"):
        return any(map(_integrates, source.components))
    try:
        _quietly(partial(source.cdf, method="formula"), np.clip([0.5, 2, 1e9], *_inside(source)))
    except NotImplementedError:
        return True
    return False


def _inside(source: SciPyLaw) -> Array:
    return np.nextafter(source.support(), [inf, -inf])


def _is_generic(family: SciPyLaw, method: str) -> bool:
    owner = next(kind for kind in type(family).__mro__ if method in vars(kind))
    return _is_scipys(owner) and owner.__name__ in ("rv_continuous", "rv_generic")


def _lattice(name: str, source: SciPyLaw, lowest: float, highest: float) -> Lattice:
    shift, unshifted = 0.0, source
    if "rv_frozen" in _kinds(source):
        # SciPy subtracts loc from each point, and 4.1 - 0.1 is not a whole number in doubles.
        given = parameters(source)
        if shift := float(given.pop("loc")):
            unshifted = source.dist(*given.values())
            lowest, highest = support_of(name, unshifted)
    is_built_in = family_of(source)[0] or (hasattr(source, "ccdf") and _is_scipys(type(source)))
    # The generic median of a heavy tail would sum its way there; but such a law starts near 0.
    is_far = is_built_in and not (isfinite(lowest) and _quietly(unshifted.pmf, np.array(lowest)))
    centre = float(_quietly(lambda _: unshifted.median(), np.array(0))) if is_far else lowest
    pmf = partial(_quietly, unshifted.pmf)
    return Lattice(name, source, pmf, shift, lowest, highest, centre, bool(is_built_in))
