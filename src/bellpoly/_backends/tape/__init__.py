"""Short formulas as straight-line programs, which the core can run far faster than Python.

Such a program is called a *tape*, as in automatic differentiation. ``recording.py`` makes one for
the rows of a batch, and ``programs.py`` for a small call that is likely to be repeated.
"""

from bellpoly._backends.tape.programs import evaluate

__all__ = ["evaluate"]
