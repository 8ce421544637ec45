"""The backends, each of which runs formulas on one group of number types.

A backend is a folder with the same few parts:

- ``__init__.py`` exports ``evaluate(formula, inputs, number_type, options)``;
- ``arithmetic.py`` has the primitives of its number type;
- ``algorithms.py`` registers the algorithms for each operation on that type.

``flint/`` and ``tape/`` are shared by several backends. ``multivariate.py`` registers the
algorithms in several variables, which need NumPy, and ``probabilities.py`` serves the
distributions.
"""

from bellpoly._series import defaults  # noqa: F401  (Importing it registers the algorithms.)
