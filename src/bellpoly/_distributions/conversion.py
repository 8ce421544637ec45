"""From what users give as the number of claims to a `Count`."""

import numpy as np

from bellpoly._distributions.adapters.continuous import Continuous
from bellpoly._distributions.adapters.reader import Atoms, family_of, is_law, read_law, support_of
from bellpoly._distributions.nodes import parametric_counts as frequencies
from bellpoly._distributions.nodes.compound import Count
from bellpoly._distributions.nodes.discretization import Placement
from bellpoly._distributions.nodes.discretized_lattice import on_grid
from bellpoly._distributions.nodes.explicit import Given, Leaf, checked_probabilities, labelled
from bellpoly._distributions.nodes.general_count import Tabulated
from bellpoly._distributions.nodes.parametric_counts import Named
from bellpoly._inputs import checked_integer
from bellpoly._limits import require
from bellpoly._types import SciPyLaw

_WHOLE = "frequency must take only the values 0, 1, 2, ..."


def named_count(name: str, source: SciPyLaw) -> tuple[Named, float] | None:
    """One of SciPy's laws that has a route of its own, and the amount by which it is shifted."""
    support_of(name, source)
    family, given = family_of(source)
    if family not in ("poisson", "binom", "bernoulli", "nbinom", "geom", "logser"):
        return None
    values = {key: float(value) for key, value in given.items()}
    if not np.isfinite([*values.values()]).all():
        raise ValueError(f"{name} must have finite parameters")
    p, shift = values.get("p", 0), values["loc"]
    match family:
        case "poisson":
            return frequencies.Poisson(values["mu"]), shift
        case "binom" | "bernoulli":
            return frequencies.Binomial(int(values.get("n", 1)), p), shift
        case "logser":
            return frequencies.Logarithmic(p), shift
    return frequencies.NegativeBinomial(values.get("n", 1), p), shift + (family == "geom")


def _from_atoms(atoms: Atoms) -> Given:
    amounts, masses = atoms
    if np.any(((amounts < 0) | (amounts % 1 != 0)) & (masses > 0)):
        raise ValueError(_WHOLE)
    if masses.sum() < 1 - 1e-6:
        raise ValueError(f"frequency sums to {masses.sum():.10g}; it must sum to 1")
    return Given(*Placement().atoms(amounts, masses))


def _from_law(source: SciPyLaw) -> Count | Leaf:
    if found := named_count("frequency", source):
        count, shift = found
        if shift + count.lowest < 0 or shift % 1:
            raise ValueError(_WHOLE)
        if shift >= 0:
            return frequencies.Shifted(count, int(shift)) if shift else count
    law = read_law("frequency", source)
    if isinstance(law, Continuous):
        raise TypeError("frequency must be a discrete distribution, not a continuous one")
    if isinstance(law, Atoms):
        return _from_atoms(law)
    if law.lowest + law.shift < 0 or law.shift % 1:
        raise ValueError(_WHOLE)
    return on_grid(law, Placement())


def _unmodified(frequency: SciPyLaw) -> Count | Leaf:
    if isinstance(frequency, Count):
        return frequency
    if is_law(frequency):
        return _from_law(frequency)
    if atoms := labelled("frequency", frequency):
        return _from_atoms(atoms)
    if np.ndim(frequency) > 0:
        masses = checked_probabilities("frequency", frequency)
        return _from_atoms(Atoms(np.arange(len(masses)), masses))
    if not hasattr(frequency, "__index__"):
        raise TypeError(
            "frequency must be a whole count, a sequence of probabilities, or a frozen SciPy "
            f"distribution such as scipy.stats.poisson(mean), not {type(frequency).__name__}"
        )
    count = checked_integer("frequency", frequency)
    require(count.bit_length() ** 4, 0, "use a smaller count")
    return frequencies.Binomial(count, 1.0)


def read_count(frequency: SciPyLaw, at_zero: float | None) -> Count:
    count = _unmodified(frequency)
    if at_zero is not None and not count.highest:
        raise ValueError("frequency is always 0, so zero_probability cannot change it")
    if isinstance(count, Leaf):
        return Tabulated(count, at_zero)
    if at_zero is None:
        return count
    if isinstance(count, Tabulated):
        return Tabulated(count.law, at_zero)
    assert isinstance(count, Named)
    return frequencies.ZeroModified(count, at_zero)
