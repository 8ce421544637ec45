"""Series in several variables, for any number type. Start with ``operations.py``.

A multivariate series is stored as one flat series, with an entry for each multi-index of a
*layout*. Several series with one layout are interleaved, entry by entry. A *task* describes one
operation that the compiled core carries out term by term.
"""
