"""SymPy expressions, and any other type with ``+`` and ``*``. Start with ``ring.py``.

A *ring* here is a type that may lack division, so these loops divide only where the result does.
"""
