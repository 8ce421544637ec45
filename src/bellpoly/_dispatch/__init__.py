"""Finds the number type of a call, and whether it is one row, a batch or a Dask array.

Start with ``evaluation.py``. A *row* is one sequence for each input, and a *batch* is an array of
rows.
"""
