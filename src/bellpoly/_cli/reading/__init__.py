"""One reader for every file of numbers. Where a file could mean two things, it names an option.

Start reading at ``pipeline.py``. A file's bytes are split into rows of cells (``formats.py``), the
sequence is located among them (``selection.py``), and its cells become numbers (``values.py``).
"""

from bellpoly._cli.reading.layout import Layout
from bellpoly._cli.reading.pipeline import read_losses, read_numbers
from bellpoly._cli.reading.probabilities import read_probabilities
from bellpoly._cli.reading.weights import read_weighted_losses

__all__ = ["Layout", "read_losses", "read_numbers", "read_probabilities", "read_weighted_losses"]
