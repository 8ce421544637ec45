"""Distributions on a grid of amounts. Start with ``distribution.py``.

In a compound distribution, the *frequency* or *law* is that of the number of claims, and the
*severity* is the distribution of one claim. A *model* holds both.
"""
