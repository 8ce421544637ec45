"""Draws the README's picture: the total of 100 dice by bellpoly, by an FFT, and exactly."""

from math import comb
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import bellpoly as bp

DICE = 100
FIGURE = Path(__file__).parent.parent / "docs" / "tail.png"


def exact_probability(total):
    """Return the probability of this total by inclusion and exclusion."""
    excesses = range((total - DICE) // 6 + 1)
    ways = sum((-1) ** j * comb(DICE, j) * comb(total - 6 * j - 1, DICE - 1) for j in excesses)
    return ways / 6**DICE


if __name__ == "__main__":
    die, totals = [0] + [1 / 6] * 6, np.arange(350, 6 * DICE + 1)
    ours = bp.convolution_power(die, DICE)[totals]
    by_fft = np.abs(np.fft.irfft(np.fft.rfft(die, 1024) ** DICE))[totals]
    figure, axes = pyplot.subplots(figsize=(7, 3.4), layout="constrained")
    axes.plot(totals, np.where(by_fft, by_fft, np.nan), color="#e8883a", label="NumPy's FFT")
    axes.plot(totals, ours, color="#3f51b5", linewidth=2, label="bellpoly")
    marked = totals[::25].tolist()
    exact = list(map(exact_probability, marked))
    axes.plot(marked, exact, "o", color="black", fillstyle="none", label="exact")
    axes.text(598, 1e-12, "rounding noise", color="#c4661a", ha="right")
    axes.set(yscale="log", xlabel=f"total of {DICE} dice", ylabel="probability", ylim=(1e-82, 100))
    axes.set_yticks(10.0 ** np.arange(0, -81, -20))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower left")
    figure.savefig(FIGURE, dpi=110)
