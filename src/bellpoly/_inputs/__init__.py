"""The one door through which users' containers become sequences. Start with ``sequences.py``.

What comes out is `Values`: a list, a NumPy array or a Dask array, with no mask and no missing
value. Its entries are *plain*: none belongs to an array library, so none can wrap or be rounded.
A *point* is one number or an array of them, where arrays broadcast.
"""

from bellpoly._inputs.arguments import rational, whole, whole_exponent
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
    "from_points",
    "indices",
    "is_container",
    "is_lazy",
    "leading_values",
    "length",
    "members",
    "point",
    "rational",
    "sequence",
    "whole",
    "whole_exponent",
]
