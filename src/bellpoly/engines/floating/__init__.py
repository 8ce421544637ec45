"""Doubles, right to ``rtol`` in every entry."""
