"""A law that is known by its distribution function or its density, with both tails accurate."""

from functools import cached_property
from math import inf

import numpy as np

from bellpoly._distributions.adapters import quadrature
from bellpoly._distributions.adapters.protocols import Function
from bellpoly._types import Array

FARTHEST = 1e60  # no amount beyond this is asked about


class ContinuousAdapter:
    """Of a loss. `noise` is the absolute error of `sf`, where that can only be 1 - cdf."""

    def __init__(
        self,
        name: str,
        source: object,
        lowest: float,
        highest: float,
        cdf: Function | None,
        sf: Function | None,
        pdf: Function | None,
        centre: float = 0.0,
    ) -> None:
        self.name, self.source, self.lowest, self.highest = name, source, lowest, highest
        self.pdf, self.tail_error = pdf, 0.0
        if cdf:
            self.cdf, self._sf = cdf, sf or (lambda x: 1 - cdf(x))
            if sf and not self._is_complement():
                return
        if pdf and abs((table := _Integrated(pdf, lowest, highest, centre)).total - 1) < 1e-7:
            self.cdf, self._sf = cdf or table.cdf, table.sf
        elif cdf:
            self.tail_error = 2.0**-53
            self._check_rises()
        else:
            raise ValueError(
                f"the density of {name} integrates to {table.total:.8g}, not 1; if it has a "
                "narrow peak, define its _cdf too"
            )

    def sf(self, amounts: Array) -> Array:
        return np.fmax(self._sf(amounts), 0)

    def _is_complement(self) -> bool:
        """1 - cdf is always a multiple of 2^-53."""
        far, nearer = self.isf(1e-10, 1), self.isf(1e-5, 1)
        values = self.sf(np.linspace(nearer, far, 12)) * 2.0**53
        return bool(np.all(values % 1 == 0) and far < FARTHEST)

    def _check_rises(self) -> None:
        if (end := self.isf(1e-9)) >= FARTHEST:
            raise ValueError(f"{self.name} must be a distribution function, which rises to 1")
        if np.any(np.diff(self.cdf(np.geomspace(end * 1e-12 + 1e-300, 2 * end + 1, 200))) < -1e-9):
            raise ValueError(f"{self.name} must be a distribution function, which never falls")

    def isf(self, tail: float, refinements: int = 3) -> float:
        """An amount, not negative, with at most `tail` above it; and nearly the least such."""
        rungs, start = 2.0 ** np.arange(17), max(self.lowest, 0)
        edges = np.append(0, rungs)
        while not (ends := self.sf(start + edges) <= tail).any():
            if edges[-1] > FARTHEST:
                return FARTHEST
            edges = edges[-1] * rungs
        while ends[1] and not ends[0] and edges[0] == 0 and edges[1] > 1e-280:
            edges = np.append(0, edges[1] / rungs[::-1])
            ends = self.sf(start + edges) <= tail
        for _ in range(refinements):
            if (first := int(ends.argmax())) > 0:
                edges = np.linspace(edges[first - 1], edges[first], 65)
                ends = np.append(self.sf(start + edges[:-1]) <= tail, True)
        return min(start + float(edges[ends.argmax()]), self.highest)

    @cached_property
    def median(self) -> float:
        return self.isf(0.5, 8)


class _Integrated:
    """Both tails of a density, from panels that crowd towards its ends and its centre."""

    def __init__(self, pdf: Function, lowest: float, highest: float, centre: float) -> None:
        ladder = np.append(0, np.geomspace(1e-100, 1e20 * FARTHEST, 3600))
        inner = [centre - ladder, centre + ladder] if centre != lowest else []
        edges = np.concatenate([lowest + ladder, highest - ladder, *inner])
        edges = np.unique(edges[(edges >= lowest) & (edges <= highest) & (np.abs(edges) < inf)])
        self._density: quadrature.Integrand = lambda _, x: pdf(x)
        _, lows, masses, _ = map(
            np.concatenate, zip(*quadrature.panels(self._density, edges[:-1], edges[1:], share=0))
        )
        order = np.argsort(lows)
        masses, self._edges = masses[order].astype(np.longdouble), np.append(lows[order], edges[-1])
        self._below = np.append(0, np.cumsum(masses)).astype(float)
        self._above = np.append(np.cumsum(masses[::-1])[::-1], 0).astype(float)
        self.total = float(self._below[-1])

    def _locate(self, amounts: Array) -> tuple[Array, Array]:
        points = np.clip(np.ravel(amounts), self._edges[0], self._edges[-1])
        return points, np.searchsorted(self._edges[:-1], points, "right") - 1

    def cdf(self, amounts: Array) -> Array:
        points, panel = self._locate(amounts)
        part = quadrature.lobatto(self._density, self._edges[panel], points)
        return np.reshape((self._below[panel] + part) / self.total, np.shape(amounts))

    def sf(self, amounts: Array) -> Array:
        points, panel = self._locate(amounts)
        part = quadrature.lobatto(self._density, points, self._edges[panel + 1])
        return np.reshape((self._above[panel + 1] + part) / self.total, np.shape(amounts))
