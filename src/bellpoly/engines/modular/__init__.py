"""Residues, for ``modulus=`` and FLINT's ``nmod``. Start with ``engine.py``."""
