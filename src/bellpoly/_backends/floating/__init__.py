"""Floats, and the logarithm of any number. Start with ``engine.py``.

A result climbs *rungs*, each slower and more precise, until its error bound meets ``rtol``.

- A *tape* is a short formula recorded once, which the core runs on one row in each SIMD lane.
- A *wide* sequence has an exponent for each entry, so that nothing overflows or underflows.
- Its *majorant* is no smaller than each entry's magnitude; errors are stated as a share of it.
  Cancellation leaves *slack* between the two, which *tightening* takes out.
- A *fine* sequence or product is in sums of two doubles, and a *plain* one in single doubles.
"""
