"""The backend for SymPy expressions, and for any other commutative type with ``+`` and ``*``.

Such a type may be unable to divide, so its algorithms divide only where the result itself does.
"""

from bellpoly._backends.generic.evaluation import evaluate

__all__ = ["evaluate"]
