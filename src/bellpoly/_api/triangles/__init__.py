"""Stirling, Lah and Bell numbers. Start with ``functions.py``, which has the public ones.

``entries.py`` computes one number, and ``arrays.py`` many that share their work.
"""
