"""The one door through which users' containers become sequences. Start with ``sequences.py``.

What comes out is `Values`: a list, a NumPy array or a Dask array, with no mask and no missing
value. Its entries are *plain*: none belongs to an array library, so none can wrap or be rounded.
A *point* is one number or an array of them, where arrays broadcast.
"""

from bellpoly._inputs.arguments import checked_integer, integer_exponent, rational
from bellpoly._inputs.sequences import (
    Values,
    from_points,
    indices,
    is_container,
    is_lazy,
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
