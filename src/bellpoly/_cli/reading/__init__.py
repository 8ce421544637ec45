"""One reader for every file of numbers. Where a file could mean two things, it asks.

Start with ``pipeline.py``. A file's bytes become a *table* of rows (``formats.py``); a *selection*
says where in it the sequence is; and its *column* of cells becomes numbers (``values.py``).
"""

from bellpoly._cli.reading.layout import Layout
from bellpoly._cli.reading.pipeline import read_losses, read_numbers, read_probabilities

__all__ = ["Layout", "read_losses", "read_numbers", "read_probabilities"]
