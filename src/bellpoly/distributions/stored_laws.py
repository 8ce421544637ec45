"""A law of the claim count as plain values, for pickles."""

from bellpoly._stored import State
from bellpoly.distributions import frequencies
from bellpoly.distributions.frequencies import Law

# Each law's name in a pickle, its class, and the attributes that its constructor takes.
_LAWS: dict[str, tuple[type[Law], tuple[str, ...]]] = {
    "Poisson": (frequencies.Poisson, ("mean",)),
    "Binomial": (frequencies.Binomial, ("n", "p")),
    "NegativeBinomial": (frequencies.NegativeBinomial, ("r", "p")),
    "Logarithmic": (frequencies.Logarithmic, ("p",)),
    "Listed": (frequencies.Listed, ("probabilities",)),
    "Other": (frequencies.Other, ("distribution",)),
    "Shifted": (frequencies.Shifted, ("law", "shift")),
    "ZeroModified": (frequencies.ZeroModified, ("law", "at_zero", "_original")),
}


def law_state(law: object) -> State:
    """Of a law, or of its record in a pickle of format 1."""
    name = type(law).__name__
    state = {key.lstrip("_"): getattr(law, key) for key in _LAWS[name][1]}
    if "law" in state:
        state["law"] = law_state(state["law"])
    return {"name": name, **state}


def law_from_state(state: State) -> Law:
    make, keys = _LAWS[state["name"]]
    return make(
        *(law_from_state(state[key]) if key == "law" else state[key.lstrip("_")] for key in keys)
    )
