"""Sequences of floats whose magnitudes have many different shapes."""

import numpy as np


def spikes(i, rng):
    return np.where(rng.random(len(i)) < 0.01, 1.0, 1e-25) * rng.uniform(0.5, 1, len(i))


SHAPES = {
    "flat": lambda i, rng: rng.random(len(i)),
    "light": lambda i, rng: np.exp(-((i / len(i) * 20 - 4) ** 2)),
    "geometric": lambda i, rng: 0.9**i * rng.uniform(0.5, 1, len(i)),
    "heavy": lambda i, rng: (1 + i / 4) ** -2.5,
    "stretched": lambda i, rng: np.exp(-3 * np.sqrt(i)),
    "two modes": lambda i, rng: (
        np.exp(-((i / len(i) * 40 - 3) ** 2)) + np.exp(-((i / len(i) * 40 - 33) ** 2))
    ),
    "spikes": spikes,
    "lattice": lambda i, rng: (i % 3 == 1) * (1 + i) ** -2.0,
    "near lattice": lambda i, rng: np.where(i % 3, 1e-30, 1.0),
    "zero runs": lambda i, rng: rng.random(len(i)) * ((i * 9 // len(i)) % 4 == 1),
    "sparse": lambda i, rng: rng.random(len(i)) * (rng.random(len(i)) < 0.03),
    "wild": lambda i, rng: 10.0 ** rng.uniform(-300, 300, len(i)),
    "ramp": lambda i, rng: 10.0 ** np.linspace(-300, 300, len(i)),
    "signed": lambda i, rng: rng.normal(size=len(i)),
    "alternating": lambda i, rng: (-1.0) ** i / (1 + i),
}
POSITIVE = [name for name in SHAPES if name not in ("signed", "alternating")]


def draw(shape, count, seed=0):
    with np.errstate(under="ignore"):
        return SHAPES[shape](np.arange(count), np.random.default_rng(seed))
