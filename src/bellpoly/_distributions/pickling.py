"""A distribution as plain values, for pickles."""

from fractions import Fraction
from typing import Any

from bellpoly._backends.probabilities import Scaled
from bellpoly._distributions.adapters.reader import read_law
from bellpoly._distributions.conversion import read_count
from bellpoly._distributions.grid import Grid
from bellpoly._distributions.nodes import parametric_counts as frequencies
from bellpoly._distributions.nodes.base import Model, Part
from bellpoly._distributions.nodes.compound import Compound, Count
from bellpoly._distributions.nodes.discretization import Placement
from bellpoly._distributions.nodes.discretized_continuous import FromDensity
from bellpoly._distributions.nodes.discretized_lattice import FromLattice, on_grid
from bellpoly._distributions.nodes.explicit import Given
from bellpoly._distributions.nodes.general_count import Tabulated
from bellpoly._distributions.nodes.layer import Layer
from bellpoly._distributions.nodes.panjer import Counted
from bellpoly._distributions.nodes.queries import Questions
from bellpoly._distributions.nodes.short_terms import Rows
from bellpoly._distributions.nodes.sum import Sum
from bellpoly._distributions.window import USUAL_TAIL, Frame, Framing
from bellpoly._inputs.options import Options, checked_options
from bellpoly._native import THREADS
from bellpoly._stored import State, format_of, numbered

# Each part's name in a pickle, its class, and the attributes that its constructor takes.
_PARTS: dict[str, tuple[type[Part], str]] = {
    "Poisson": (frequencies.Poisson, "mean"),
    "Binomial": (frequencies.Binomial, "n p"),
    "NegativeBinomial": (frequencies.NegativeBinomial, "r p"),
    "Logarithmic": (frequencies.Logarithmic, "p"),
    "Shifted": (frequencies.Shifted, "law shift"),
    "ZeroModified": (frequencies.ZeroModified, "law at_zero"),
    "Tabulated": (Tabulated, "law at_zero"),
    "Given": (Given, "points masses known support"),
    "Rows": (Rows, "table start are_coins"),
    "Counted": (Counted, "count"),
    "Compound": (Compound, "count claim"),
    "Sum": (Sum, "parts"),
    "Layer": (Layer, "base scale attachment cap"),
}


def _plain(value: Any) -> Any:
    if isinstance(value, Questions):
        return {"name": "Questions", "model": _plain(value.model)}
    if isinstance(value, FromDensity | FromLattice):
        return {"name": "Law", "source": value.law.source, "placement": tuple(value.placement)}
    if isinstance(value, Part):
        name = type(value).__name__
        return {
            "name": name,
            **{key: _plain(getattr(value, key)) for key in _PARTS[name][1].split()},
        }
    return [(_plain(part), copies) for part, copies in value] if type(value) is list else value


def _made(value: Any, options: Options) -> Any:
    if type(value) is list:
        return [(_made(part, options), copies) for part, copies in value]
    if type(value) is not dict:
        return value
    if value["name"] == "Questions":
        return Questions(_made(value["model"], options), options)
    if value["name"] == "Law":
        return on_grid(read_law("the law", value["source"]), Placement(*value["placement"]))
    make, keys = _PARTS[value["name"]]
    return make(*(_made(value[key], options) for key in keys.split()))


def state(questions: Questions, grid: Grid, framing: Framing, frame: Frame | None) -> State:
    return numbered(
        model=_plain(questions.model),
        step=grid.step,
        origin=grid.origin.as_integer_ratio(),
        framing=tuple(framing),
        rtol=questions.options.rtol,
        workers=questions.options.workers,
        frame=frame and (frame.first, *frame.entries),
    )


def _options(rtol: float, workers: int) -> Options:
    return checked_options(rtol=rtol, workers=min(workers, THREADS))


def opened(state: State) -> tuple[Model, Grid, Framing, Options, Frame | None]:
    if format_of(state) == 1:
        old = state["_model"]
        model = Compound(_count_of_format_1(old.law), Given.of(old.severity))
        options = _options(old.options.rtol, old.options.workers)
        framing = Framing(USUAL_TAIL, from_zero=True)
        return model, Grid(state["step"]), framing, options, Frame(0, Scaled(*state["_scaled"]))
    options, frame = _options(state["rtol"], state["workers"]), state["frame"]
    return (
        _made(state["model"], options),
        Grid(state["step"], Fraction(*state["origin"])),
        Framing(*state["framing"]),
        options,
        frame and Frame(frame[0], Scaled(*frame[1:])),
    )


def _count_of_format_1(record: Any) -> Count:
    match name := type(record).__name__:
        case "ZeroModified":
            return read_count(_count_of_format_1(record.law), record.at_zero)
        case "Listed":
            return Tabulated(Given.of(record.probabilities))
        case "Other":
            return read_count(record.distribution, None)
    make, keys = _PARTS[name]
    values = [getattr(record, key) for key in keys.split()]
    count = make(_count_of_format_1(values[0]), values[1]) if name == "Shifted" else make(*values)  # type: ignore[call-arg]
    assert isinstance(count, Count)
    return count
