"""Conversion of users' containers to sequences. Start reading at ``sequences.py``.

The result is `Values`: a list, a NumPy array or a Dask array, with no mask and no missing value,
and in the machine's byte order. No entry of a list is an array library's scalar, so none can wrap
around or be rounded. A *point* is one number, or an array of numbers that broadcasts against the
other points.
"""

from bellpoly._inputs.arguments import checked_integer, integer_exponent, rational
from bellpoly._inputs.scalars import is_lazy
from bellpoly._inputs.sequences import (
    Values,
    from_points,
    indices,
    is_container,
    leading_values,
    length,
    members,
    point,
    sequence,
)

__all__ = [
    "Values",
    "checked_integer",
    "from_points",
    "indices",
    "integer_exponent",
    "is_container",
    "is_lazy",
    "leading_values",
    "length",
    "members",
    "point",
    "rational",
    "sequence",
]
