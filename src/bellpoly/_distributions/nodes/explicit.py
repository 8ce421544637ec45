"""Variables whose probabilities are given, not computed: the leaves of sums and compounds."""

from abc import abstractmethod
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from math import fsum, inf

import numpy as np

from bellpoly._distributions.adapters.quadrature import Estimate
from bellpoly._distributions.adapters.reader import Atoms
from bellpoly._distributions.grid import Grid, positions
from bellpoly._distributions.nodes.base import (
    Beyond,
    Envelope,
    Model,
    Request,
    Underflows,
    Window,
    atoms_envelope,
    log_of,
    scaled,
)
from bellpoly._distributions.nodes.discretization import pooled_atoms
from bellpoly._errors import warn_accuracy
from bellpoly._inputs import sequence
from bellpoly._limits import as_float, require
from bellpoly._types import Array, Numbers

ROUNDING_OF_A_SUM = 1e-13  # probabilities that lack less than this are taken as complete


def require_points(count: float) -> None:
    require(250 * as_float(count), 0, "use a larger step, or ask for less of the tail")


def real_array(name: str, source: Numbers) -> Array:
    try:
        raw = np.asarray(sequence(name, source))
        if raw.dtype.kind in "fiub":
            return raw
        return raw.astype(float, casting="unsafe" if raw.dtype == object else "same_kind")
    except (TypeError, OverflowError):
        raise TypeError(f"{name} must be a sequence of real numbers") from None


def checked_probabilities(name: str, source: Numbers) -> Array:
    raw = real_array(name, source)
    values = raw.astype(float)
    if values.ndim != 1 or len(values) == 0:
        raise ValueError(f"{name} must be one non-empty sequence of probabilities")
    if (bad := np.flatnonzero(~((values >= 0) & (values <= 1 + 1e-9)))).size:
        raise ValueError(
            f"probabilities must be from 0 to 1, and {name}[{bad[0]}] is {values[bad[0]]}"
        )
    slack = 1e-9 if raw.dtype.kind != "f" else max(1e-9, 4 * float(np.finfo(raw.dtype).eps))
    if values.sum() > 1 + slack:
        raise ValueError(f"{name} sums to {values.sum():.10g}, which is more than 1")
    return values


def labelled(name: str, source: object) -> Atoms | None:
    """Probabilities that come with their amounts: a dict, or a pandas Series with such an index."""
    if isinstance(source, Mapping):
        labels, source = list(source), list(source.values())
    elif hasattr(source, "iloc") and source.ndim == 1:
        labels = source.index.to_numpy()
        if np.array_equal(labels, np.arange(len(labels))):
            return None
    else:
        return None
    masses = checked_probabilities(name, source)
    try:
        amounts = real_array(name, labels).astype(float)
    except (TypeError, ValueError):
        amounts = np.array([np.nan])
    if amounts.ndim != 1 or not np.isfinite(amounts).all():
        raise TypeError(f"the labels of {name} must be amounts; to ignore them, pass its values")
    if np.abs(amounts).max() >= 2**53 and len(np.unique(amounts)) < len(set(labels)):
        raise ValueError(f"some amounts of {name} are equal as doubles; subtract a common part")
    order = np.argsort(amounts)
    return Atoms(amounts[order], masses[order])


class Leaf(Model):
    """Its probabilities are doubles."""

    first: int  # before this, no probability is above 0 as a double

    @abstractmethod
    def cells(self, first: int, stop: int) -> Array:
        """The probabilities of first ... stop - 1. Zeros at the end may be left off."""

    @abstractmethod
    def mass_from(self, index: int) -> float:
        """P(X >= index), the lost mass included."""

    def completed(self) -> "Leaf":
        return self

    @abstractmethod
    def _moment_from(self, index: int, centre: float, order: int) -> Estimate: ...

    def moment_from(self, index: int, centre: float, order: int) -> float:
        """E[(X - centre)^order; X >= index]"""
        value, error = self._moment_from(index, centre, order)
        if error == inf or error > 1e-7 * abs(value):
            share = f"{error / abs(value):.0e}" if error < abs(value) else "all"
            warn_accuracy(
                "the far tail of this law is too noisy or too long to sum, so its moment of order "
                f"{order} may be off by {share} of itself"
            )
        return value

    def _cumulant(self, order: int) -> float:
        centre = self.cumulant(1) if order > 1 else 0
        return inf if centre == inf else self.moment_from(self.first, centre, order)

    def window(self, request: Request) -> Window:
        stop = int(max(min(request.stop, self.highest + 1), self.first))
        entries = scaled(self.cells(self.first, stop))
        beyond = Beyond(log_of(self.mass_from(stop)), lambda: self.moment_from(stop, stop, 1))
        return Window(self.first, entries, stop, beyond)


def lacking(masses: Array) -> float:
    """What they lack of 1, if that is more than rounding."""
    is_whole = 1 - float(masses.sum(dtype=np.longdouble)) <= ROUNDING_OF_A_SUM
    return 0.0 if is_whole else -fsum([*masses.tolist(), -1.0])


class Given(Leaf):
    """Finitely many points, in rising order. If the masses lack some, that is lost from `known` on.

    `support` is that of a law whose other masses underflow.
    """

    def __init__(
        self,
        points: Array,
        masses: Array,
        known: float | None = None,
        support: tuple[float, float] | None = None,
    ) -> None:
        self.points, self.masses, self.support = points[masses > 0], masses[masses > 0], support
        if support is None and (lost := lacking(self.masses)):
            self.lost = lost
            self.known = int(points[-1]) + 1 if known is None else known
        ends = self.points[[0, -1]].tolist() if len(self.points) else [int(self.known)] * 2
        self.first = self.anchor = ends[0]
        self.lowest, self.highest = support or ends
        if len(self.points) < 2 or self.points[1] > self.first + 1:
            stride = int(np.gcd.reduce(self.points - self.first))
            self.stride = stride if stride or self.lowest == self.highest else 1

    @classmethod
    def of(cls, probabilities: Array) -> "Given":
        return cls(np.arange(len(probabilities)), probabilities)

    def underflows(self) -> Underflows:
        last = int(self.points.max(initial=self.first))
        return Underflows(
            self.lowest if self.lowest < self.first else inf,
            last + 1 if last < self.highest else inf,
        )

    def completed(self) -> "Given":
        if not self.lost:
            return self
        points, places = np.unique(np.append(self.points, int(self.known)), return_inverse=True)
        return Given(points, np.bincount(places, np.append(self.masses, self.lost)))

    def cells(self, first: int, stop: int) -> Array:
        chosen = slice(*np.searchsorted(self.points, [float(first), float(stop)]))
        points = self.points[chosen] - first
        require_points(count := int(points[-1]) + 1 if len(points) else min(stop - first, 1))
        cells = np.zeros(count)
        cells[points] = self.masses[chosen]
        return cells

    def mass_from(self, index: int) -> float:
        return float(self.masses[np.searchsorted(self.points, float(index)) :].sum()) + self.lost

    def _moment_from(self, index: int, centre: float, order: int) -> Estimate:
        chosen = slice(np.searchsorted(self.points, float(index)), None)
        terms = (self.points[chosen] - float(centre)) ** order * self.masses[chosen]
        return Estimate(float(terms.sum()), 0.0)

    @cached_property
    def _envelope(self) -> Envelope:
        return atoms_envelope(self.points, self.masses)

    def envelope(self, depth: float) -> Envelope:
        return self._envelope

    def _span(self, depth: float) -> tuple[int, int]:
        if len(self.points) < 2 or depth < -700:
            return self.first, int(self.points.max(initial=self.first))
        before, after = (
            int(np.searchsorted(np.cumsum(masses[:-1]), np.exp(depth), "right"))
            for masses in (self.masses, self.masses[::-1])
        )
        high = int(self.points[-1 - after])
        return min(int(self.points[before]), high), high


def on_points(name: str, atoms: Atoms, step: float) -> tuple[Fraction, Given]:
    """Amounts that lie whole steps apart: the first, and the variable from there on."""
    amounts, masses = atoms
    places = positions(amounts - amounts[0], step, float(np.abs(amounts).max()))
    if (off := np.flatnonzero((places % 1 != 0) | (places > 2.0**53))).size:
        raise ValueError(
            f"the amounts {amounts[0]:g} and {amounts[off[0]]:g} of {name} do not lie on one grid "
            f"of step {step:g}; round them, or use another step"
        )
    return Grid.through(amounts[0], step).origin, Given(*pooled_atoms(places, masses))
