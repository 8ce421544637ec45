"""The backend for mpmath, gmpy2, ``Decimal`` and FLINT's balls. Start with ``escalation.py``.

A *ball* is a midpoint with a radius that is proved to enclose the true value. A formula runs on
balls at rising precision until each result is narrow enough. The floating backend also ends up here
when doubles cannot certify a result.
"""

from bellpoly._backends.multiprecision.evaluation import evaluate

__all__ = ["evaluate"]
