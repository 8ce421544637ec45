"""The backend for integers and rationals. Start with ``algorithms.py``.

Entries are ``int`` or FLINT's ``fmpq``. Most operations choose between the compiled core, which
computes modulo many primes, and FLINT. A sequence is *cleared* when it is written over one common
denominator.
"""

from bellpoly._backends.exact.evaluation import evaluate

__all__ = ["evaluate"]
