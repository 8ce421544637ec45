"""The one reader of users' distributions, whether they serve as claims, counts or terms of a sum.

It accepts probabilities, dicts, pandas Series, SciPy's classic and new classes, and cdf functions.
It uses only `pmf`, `pdf`, `cdf` and `sf`. SciPy's generic `mean`, for one, stops at the first gap
in the support.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf, isfinite
from typing import TypeAlias

import numpy as np

from bellpoly._distributions.adapters.calls import apply_elementwise, call_quietly, quiet_method
from bellpoly._distributions.adapters.continuous import ContinuousAdapter
from bellpoly._distributions.adapters.finite import Atoms, observed_losses, read_probabilities
from bellpoly._distributions.adapters.lattice import DiscreteFunctions, LatticeAdapter
from bellpoly._distributions.adapters.scipy_classes import (
    family_name,
    formula,
    is_built_in,
    is_frozen,
    is_new_class,
    own_median,
    parameters,
    scipy_bases,
)
from bellpoly._errors import warn_accuracy
from bellpoly._types import Array

Adapter: TypeAlias = ContinuousAdapter | LatticeAdapter | Atoms

_STANDARD_FAMILIES = ("poisson", "binom", "bernoulli", "nbinom", "geom", "logser")


@dataclass(frozen=True)
class StandardFamily:
    """One of SciPy's discrete families for which the nodes have formulas of their own."""

    name: str  # This is the argument's name, for messages.
    source: object
    family: str
    parameters: dict[str, float]

    def lattice(self) -> LatticeAdapter:
        """Read the distribution through its pmf, for uses that the formulas do not cover."""
        return _read_lattice(self.name, self.source)


def is_distribution(source: object) -> bool:
    """Return whether this describes a distribution by functions, and not by listed numbers."""
    return callable(source) or any(callable(getattr(source, name, 0)) for name in ("cdf", "pmf"))


def read_discrete(
    name: str, source: object, refusal: str
) -> "Atoms | LatticeAdapter | StandardFamily | Array":
    """Validate and wrap the argument `name`. An array holds probabilities without amounts.

    A continuous distribution raises TypeError with the message `refusal`, before the costly check
    of its tails.
    """
    if not is_distribution(source):
        return read_probabilities(name, source)
    source = _owner_of_cdf(name, source)
    _support(name, source)
    if not _is_discrete(source):
        raise TypeError(refusal)
    if family_name(source) not in _STANDARD_FAMILIES:
        return _read_pmf(name, source)
    if is_frozen(source):
        given = parameters(source)
    else:
        given = {"loc": 0, **{key: getattr(source, key) for key in ("n", "p")}}
    values = {key: float(value) for key, value in given.items()}
    if not all(map(isfinite, values.values())):
        raise ValueError(f"{name} must have finite parameters")
    return StandardFamily(name, source, family_name(source), values)


def read_functions(name: str, source: object) -> Adapter:
    """Wrap an object for which `is_distribution` holds, ignoring the family that it belongs to."""
    source = _owner_of_cdf(name, source)
    lowest, highest = _support(name, source)
    if _is_discrete(source):
        return _read_pmf(name, source)
    return _read_continuous(name, source, lowest, highest)


def read_loss(name: str, source: object) -> Adapter:
    """Read a loss, which cannot be negative. A sequence holds observed losses."""
    if not is_distribution(source):
        return observed_losses(name, source)
    loss = read_functions(name, source)
    if has_negative_losses(loss):
        raise ValueError(
            f"{name} gives negative losses, with probability {_chance_of_negative(loss):.2g}"
        )
    return loss


def _chance_of_negative(loss: Adapter) -> float:
    if isinstance(loss, ContinuousAdapter):
        return float(loss.cdf(np.array([-1e-300]))[0]) if loss.lowest < 0 else 0.0
    amounts, masses = loss.atoms() if isinstance(loss, LatticeAdapter) else loss
    return float(masses[amounts < 0].sum())


def has_negative_losses(loss: Adapter, ignored: float = 1e-12) -> bool:
    """Return whether negative amounts have more than the ignored probability."""
    return _chance_of_negative(loss) > ignored


def is_continuous(name: str, source: object) -> bool:
    """Return whether an object for which `is_distribution` holds has no `pmf` to be read."""
    return not _is_discrete(_owner_of_cdf(name, source))


def _is_discrete(source: object) -> bool:
    """Return whether a distribution is discrete. All of SciPy's new classes have a `pmf`."""
    if is_new_class(source):
        return "DiscreteDistribution" in scipy_bases(source)
    return hasattr(source, "pmf")


def _owner_of_cdf(name: str, source: object) -> object:
    """Replace the bound `cdf` of a SciPy distribution by the distribution, which knows more."""
    owner: object = getattr(source, "__self__", None)
    if not (scipy_bases(owner) and hasattr(owner, "support") and hasattr(owner, "cdf")):
        return source
    if source != owner.cdf:
        method = getattr(source, "__name__", "other method")
        raise TypeError(f"{name} must be a distribution or its cdf, not its {method}")
    return owner


def _support(name: str, source: object) -> tuple[float, float]:
    """Return the ends of the support, and refuse anything but one fully specified distribution."""
    parameter_count: int = getattr(source, "numargs", 0)
    if isinstance(source, type) or (hasattr(source, "freeze") and parameter_count):
        raise TypeError(f"{name} must be a frozen distribution: call it with its parameters")
    lowest, highest = source.support() if hasattr(source, "support") else (0, inf)
    if np.ndim(lowest) or np.ndim(highest) or np.isnan(lowest):
        raise ValueError(f"{name} must be one distribution, with valid parameters")
    return float(lowest), float(highest)


def _checked_cdf(name: str, function: Callable[..., object], points: Array) -> Array:
    """Evaluate a user's cdf function, and refuse values that are not probabilities."""
    values = call_quietly(function, points)
    if (bad := ~((values >= -1e-12) & (values <= 1 + 1e-12)) & (points > 0)).any():
        raise ValueError(
            f"{name} must be a distribution function, from 0 to 1, and at {points[bad][0]:g} it "
            f"gives {values[bad][0]:g}"
        )
    return np.clip(np.nan_to_num(values), 0, 1)


def _read_continuous(name: str, source: object, lowest: float, highest: float) -> ContinuousAdapter:
    """Collect the functions that a continuous distribution has formulas for."""
    adapter = partial(ContinuousAdapter, name, source, lowest, highest)
    if not (hasattr(source, "sf") or hasattr(source, "ccdf")):
        function = getattr(source, "cdf", source)
        assert callable(function)
        resolution = _resolution(function, min(max(lowest, 0) + 1, highest))
        loss = adapter(partial(_checked_cdf, name, function), None, None, resolution=resolution)
        if not hasattr(source, "support"):
            loss.lowest = _start_of_mass(loss)
        return loss
    cdf, sf, pdf = (formula(source, key) for key in ("cdf", "sf", "pdf"))
    if cdf or not pdf:
        return adapter(cdf, sf, pdf)
    if not is_new_class(source) and not sf:
        return adapter(None, None, pdf)
    # Without a formula for the cdf, the density is integrated. If that misses a narrow peak, the
    # distribution's own tails are used after all.
    with suppress(ValueError):
        return adapter(None, None, pdf, own_median(source) if is_new_class(source) else 0.0)
    if sf:
        return adapter(None, sf, pdf)
    return adapter(quiet_method(source, "cdf"), quiet_method(source, "ccdf"), pdf)


def _start_of_mass(loss: ContinuousAdapter) -> float:
    """Return the last amount at which a cdf is 0, unless it may only have underflowed there."""
    low, high = 0.0, loss.median
    if loss.cdf(np.array([high * 1e-12]))[0] > 0:
        return 0.0
    for _ in range(9):
        edges = np.linspace(low, high, 65)
        empty = np.count_nonzero(loss.cdf(edges[1:-1]) == 0)
        low, high = edges[empty : empty + 2].tolist()
    first, near = loss.cdf(np.array([high, high + 1e-3 * (loss.median - high)]))
    # A formula with cancellation, such as 1 + erf(x), rounds to 0 and then rises only slowly.
    is_rounded = (loss.tail_errors.lower and near < 1e-13) or low < 1e-6 * loss.median
    return 0.0 if is_rounded or first < 1e-290 else float(f"{high:.14g}")


def _resolution(cdf: Callable[..., object], amount: float) -> float:
    """Return the spacing just below 1 of the floating-point type that a cdf returns."""
    with np.errstate(all="ignore"):
        dtype = apply_elementwise(cdf, np.array([amount, amount])).dtype
    return float(np.finfo(dtype if dtype in (np.float16, np.float32) else float).epsneg)


def _read_pmf(name: str, source: object) -> Atoms | LatticeAdapter:
    """Wrap a discrete distribution, taking its atoms directly if it lists them."""
    family = getattr(source, "dist", source)
    if hasattr(family, "xk"):  # This is SciPy's rv_discrete(values=...).
        amounts = family.xk - family.xk[0] + _support(name, source)[0]
        return Atoms(amounts, np.array(vars(family)["pk"], float))
    # This pmf is approximate but smooth and normalized, and has no cdf to be checked against.
    if family_name(source) == "nchypergeom_wallenius":
        warn_accuracy(f"SciPy computes the pmf of {name} only to about 1e-08 of itself")
    return _read_lattice(name, source)


def _read_lattice(name: str, source: object) -> LatticeAdapter:
    """Collect the functions of a discrete distribution, moved onto the integers."""
    shift, unshifted = 0.0, source
    if is_frozen(source):
        # SciPy subtracts loc from each point, and 4.1 - 0.1 is not an integer in doubles.
        given = parameters(source)
        if shift := float(given.pop("loc")):
            unshifted = source.dist(*given.values())
    lowest, highest = _support(name, unshifted)
    pmf, is_unimodal = quiet_method(unshifted, "pmf"), is_built_in(source)
    assert pmf
    functions = DiscreteFunctions(*(formula(unshifted, key) for key in ("pmf", "cdf", "sf")))
    # SciPy's generic median sums its way from the lowest value, so it is asked for only if the mass
    # starts far from there.
    is_far = is_unimodal and not (isfinite(lowest) and pmf(np.array(lowest)))
    centre = own_median(unshifted) if is_far else lowest
    return LatticeAdapter(name, source, functions, shift, lowest, highest, centre, is_unimodal)
