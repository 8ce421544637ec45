"""The backend for ``modulus=`` and FLINT's ``nmod``. Start with ``evaluation.py``.

A *word* is a residue that fits a machine integer. The compiled core multiplies series of words, and
the exact backend those of larger residues.
"""

from bellpoly._backends.modular.evaluation import evaluate

__all__ = ["evaluate"]
