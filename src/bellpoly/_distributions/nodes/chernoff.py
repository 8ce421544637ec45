"""Chernoff's tail bound, which tells how far a distribution must be computed."""

from collections.abc import Callable
from math import exp, inf, log
from typing import TypeAlias

import numpy as np

from bellpoly._distributions.nodes.numerics import log_sum
from bellpoly._types import Array

# This is an upper bound on the cumulant generating function log E[exp(t X)], as a function of t.
CgfBound: TypeAlias = Callable[[float], float]

_MOST_ATOMS = 4096  # More atoms than this are pooled in bins.


def chernoff_quantile(cgf_bound: CgfBound, log_tolerance: float) -> float:
    """Return an n with P(X >= n) <= exp(log_tolerance).

    It follows from P(X >= n) <= E[exp(t X)] / exp(t n), which holds for every t > 0.
    """

    def bound(log_t: float) -> float:
        value = (cgf_bound(exp(log_t)) - log_tolerance) / exp(log_t)
        return value if value < inf else inf

    # The bound falls and then rises with t, so a golden-section search finds its minimum.
    low, high, ratio = log(1e-70), log(800 - log_tolerance), (5**0.5 - 1) / 2
    left, right = high - ratio * (high - low), low + ratio * (high - low)
    at_left, at_right = bound(left), bound(right)
    while high - low > 0.01:
        if at_left <= at_right:
            high, right, at_right = right, left, at_left
            left = high - ratio * (high - low)
            at_left = bound(left)
        else:
            low, left, at_left = left, right, at_right
            right = low + ratio * (high - low)
            at_right = bound(right)
    return max(min(at_left, at_right, 1e60), -1e60)


def cgf_bound_of_atoms(points: Array, masses: Array) -> CgfBound:
    """Return the bound for finitely many atoms.

    Many atoms are pooled in bins, and each bin's mass is moved to its two ends so that its mean is
    kept. That can only raise E[exp(t X)], because the exponential is convex.
    """
    points, masses = points[masses > 0].astype(float), masses[masses > 0]
    if len(points) > _MOST_ATOMS:
        ranks = np.geomspace(1, len(points), 512), np.linspace(0, len(points), 1024)
        firsts = np.unique(np.concatenate(ranks).astype(np.intp))[:-1]
        sizes = np.diff(firsts, append=len(points))
        lows, highs = points[firsts], points[firsts + sizes - 1]
        shares = (points - np.repeat(lows, sizes)) / np.repeat(np.maximum(highs - lows, 1), sizes)
        pooled = [np.add.reduceat(masses * side, firsts) + 5e-324 for side in (1 - shares, shares)]
        points, masses = np.concatenate([lows, highs]), np.concatenate(pooled)
    logs = np.log(masses)
    return lambda t: log_sum(logs + t * points)


def cgf_bound_of_logs(points: Array, logs: Array) -> CgfBound:
    """Return the bound for atoms with these log masses. Each bin's mass moves to its far end."""
    firsts = np.arange(0, len(points), len(points) // _MOST_ATOMS + 1)
    lows, highs = points[firsts], points[np.append(firsts[1:], len(points)) - 1]
    pooled = np.logaddexp.reduceat(logs, firsts)
    return lambda t: log_sum(pooled + t * (highs if t > 0 else lows))
