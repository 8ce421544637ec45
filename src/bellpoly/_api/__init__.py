"""Formulas built on Bell polynomials, one subject in each file. ``moments.py`` is the simplest."""
