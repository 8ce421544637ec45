"""The backend for floats, and for the logarithm of any number. Start with ``evaluation.py``.

Every value carries an error bound. Results whose bound misses ``rtol`` are recomputed at the next
*precision level*: doubles, then double-double, then balls.

- An *extended-exponent* series has an exponent for each entry, so nothing overflows or underflows.
- Its *majorant* is no smaller than the magnitude of each entry, and errors are stated relative to
  it.
- Cancellation leaves *slack* between the two. *Tightening* removes it, by lowering the majorant and
  raising the relative error by the same factor.
"""

from bellpoly._backends.floating.evaluation import as_doubles, evaluate

__all__ = ["as_doubles", "evaluate"]
