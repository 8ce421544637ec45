"""The calls into FLINT that can take long, and what guards them. Start with ``arithmetic.py``.

A *domain* tells ``calls.py`` which FLINT type to use, and its precision. FLINT aborts
the process on failure and ignores Ctrl-C, so sizes are checked first, and a long call runs in a
child process.
"""
