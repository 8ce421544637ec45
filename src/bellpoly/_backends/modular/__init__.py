"""Residues, for ``modulus=`` and FLINT's ``nmod``. Start with ``engine.py``.

A *word* is a residue that fits a machine integer; those are the core's, and larger ones FLINT's.
"""
