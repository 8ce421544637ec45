"""Distributions on a grid of amounts. Start with ``distribution.py``.

A user's input passes through three stages:

1. ``adapters/`` reads it and checks its accuracy. Adapters work in the user's own amounts.
2. ``conversion.py`` puts it on a grid, as a node of an expression.
3. ``nodes/`` combines nodes by ``nodes/operations.py``, and computes their probabilities only as
   far as a query needs them. Nodes work in integer indices; ``common_grid.py`` makes those agree.

A `Distribution` pairs a node with the grid that turns its indices into amounts. In a random sum,
the *count* or *frequency* is the number of claims, and the *claim* or *severity* is the size of
one. A *loss* is a claim before the deductible, the limit and rounding are applied.
"""
