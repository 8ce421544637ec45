"""Series in several variables, on any arithmetic. Start with ``tasks.py``.

A *table* is one flat series, with an entry for each multi-index of a *layout*. Several tables with
one layout stand side by side, entry by entry. A *task* is one operation that the core carries out
term by term. A large product is *packed* into one variable instead.
"""
