"""Which kind of number a call holds, and whether it is one row, a batch or a Dask array.

Start with ``choice.py``. A *family* is a group of number types that share an engine and a type of
result. A *row* is one sequence for each input; a *batch* is an array of rows.
"""
