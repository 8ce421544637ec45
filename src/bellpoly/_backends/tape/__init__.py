"""Short formulas as straight-line programs, which the core runs on one row in each SIMD lane.

Such a program is called a *tape*, as in automatic differentiation. The floating and the exact
backends each replay it on their own numbers. Start with ``recording.py``.
"""
