"""Reading of losses together with a column of weights, as in a catalogue of events with rates."""

import contextlib
from dataclasses import replace

from bellpoly._cli.reading.layout import Empty, Layout
from bellpoly._cli.reading.pipeline import bytes_of, find, kept_losses, opened
from bellpoly._cli.reading.probabilities import place_of
from bellpoly._types import Array


def read_weighted_losses(
    path: str, layout: Layout, negative: Empty | None, name: str
) -> tuple[Array, Array]:
    """Return the losses in a file, and the weight beside each in the column `name`."""
    import numpy as np

    data, of_weights = bytes_of(path), replace(layout, column=name)
    if layout.column is None:
        with contextlib.suppress(ValueError):
            if len(others := find(data, of_weights).selection.others) == 1:
                layout = replace(layout, column=others[0])
    with opened(path, layout, data) as found:
        beside = find(data, of_weights)
        if place_of(beside.selection) == place_of(found.selection):
            raise ValueError("the losses and the weights must be in different columns")
        losses, kept = kept_losses(found, negative)
        lines, their_lines = np.asarray(found.column.lines), np.asarray(beside.column.lines)
        # A place past the last weight stands for a row without one.
        values, places = np.append(beside.column.floats(), np.nan), np.arange(len(lines))
        if lines[0] < lines[-1]:  # Otherwise both sequences lie along rows.
            places = np.searchsorted(their_lines, lines)
            places[np.append(their_lines, -1)[places] != lines] = len(their_lines)
        weights = values[np.minimum(places, len(their_lines))]
        if layout.empty == Empty.zero:
            weights[np.isnan(weights)] = 0
        elif layout.empty == Empty.skip:
            kept &= ~np.isnan(weights)
        if (bad := np.flatnonzero(kept & ~(weights >= 0))).size:
            fault = (
                "is negative"
                if weights[bad[0]] < 0
                else "is missing; give --empty zero or --empty skip"
            )
            raise ValueError(f"line {lines[bad[0]]}: the weight {fault}")
        if not weights[kept].any():
            raise ValueError("no loss has a positive weight")
        return losses[kept], weights[kept]
