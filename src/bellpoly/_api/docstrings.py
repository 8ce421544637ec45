"""The description of the shared keywords, which is written once for all public functions."""

import re
from collections.abc import Callable
from typing import TypeVar

_SHARED_KEYWORDS = """\
modulus : int, optional
    Give exact results modulo this integer, which is 2 or more.
log : bool
    Give the natural logarithm of each magnitude as a float, however large or small the value.
return_sign : bool
    With ``log=True``, give the pair (logarithms, signs).
rtol : float
    The relative error allowed in each floating entry.
workers : int, optional
    The most threads to use; by default one for each core. Results do not depend on it.
"""
_MARK = re.compile(r"^( *)modulus, log, return_sign, rtol, workers\n.*\n", re.MULTILINE)
_Function = TypeVar("_Function", bound=Callable[..., object])


def with_shared_keywords(function: _Function) -> _Function:
    """Spells out the shared keywords where the function's docstring lists them."""
    function.__doc__ = _MARK.sub(
        lambda mark: "".join(mark[1] + line for line in _SHARED_KEYWORDS.splitlines(True)),
        function.__doc__ or "",
    )
    return function
