"""Integers and rationals. Start with ``routes.py``.

A *route* is one way to the same result: the compiled core, a recurrence on integers, binary
splitting, or FLINT. The cheapest by estimate runs. A sequence is *cleared* when it stands over one
common denominator.
"""
