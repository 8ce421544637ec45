"""mpmath, gmpy2, ``Decimal`` and FLINT's balls. Start with ``rising_precision.py``.

A *ball* is a midpoint with a radius that is proved to hold the true value. A formula runs on balls
at rising precision until each is narrow enough; so do floats that doubles cannot settle.
"""
