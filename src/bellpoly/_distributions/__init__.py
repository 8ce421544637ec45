"""Distributions on a grid of amounts. Start with ``distribution.py``.

A `Distribution` turns amounts into indices and hands them to its `Questions`, which ask a *model*
for as large a *window* of probabilities as each answer needs. In a compound distribution, the
*count* or *frequency* is the number of claims, and the *claim* or *severity* is the size of one.
"""
