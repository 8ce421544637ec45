"""The recurrence and Algorithms 1 to 3 of Taghavian's paper, as printed.

They work on any numbers with ``+``, ``*`` and, but for the recurrence, ``/``. Lists are indexed
as in the paper: ``x[i]`` is x_i and ``x[0]`` is zero. Each takes 1 <= k <= n.
"""
