"""The calls into FLINT that can take long, and what guards them. Start with ``arithmetic.py``.

FLINT aborts the process when memory runs out, and it ignores Ctrl-C. So every call is checked
against the limits first, and a long one runs in a child process.
"""
