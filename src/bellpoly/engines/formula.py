"""What a public function hands to an engine: a formula, and the caller's options."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal, NamedTuple, TypedDict

from bellpoly._arguments import whole
from bellpoly._native import THREADS


@dataclass(frozen=True, slots=True)
class Formula:
    """``function(arithmetic, count, *parameters, *inputs)`` returns `count` results.

    The function sees its inputs only through the arithmetic, so an engine may run it several
    times, on different kinds of number, until the results are certain.
    """

    function: Callable[..., Any]
    parameters: tuple[Any, ...]
    count: int
    # A sequence may be asked for fewer results. A table is square, and comes column by column.
    shape: Literal["scalar", "sequence", "row", "table"] = "sequence"
    takes_root: bool = False
    # For one that works on single numbers: a formula with the same results that does not.
    equivalent: "Formula | None" = None

    def run(self, arithmetic: Any, inputs: Sequence[Any]) -> Any:
        return self.function(arithmetic, self.count, *self.parameters, *inputs)

    def up_to(self, index: int) -> "Formula":
        """A formula that may leave out the results after `index`."""
        return replace(self, count=index + 1) if self.shape == "sequence" else self


class Keywords(TypedDict, total=False):
    """The keywords that every computing function takes."""

    modulus: int | None
    log: bool
    return_sign: bool
    rtol: float
    workers: int | None


class Options(NamedTuple):
    modulus: int | None = None
    log: bool = False
    return_sign: bool = False
    rtol: float = 1e-10
    workers: int = THREADS


DEFAULTS = Options()


def checked_options(keywords: Keywords) -> Options:
    for name in keywords:
        if name not in Options._fields:
            raise TypeError(f"unexpected keyword argument {name!r}")
    modulus, workers = keywords.get("modulus"), keywords.get("workers")
    log, return_sign = bool(keywords.get("log")), bool(keywords.get("return_sign"))
    rtol: object = keywords.get("rtol", DEFAULTS.rtol)
    if not isinstance(rtol, Real):
        raise TypeError(f"rtol must be a float, not {type(rtol).__name__}")
    if not (rtol < 1 and float(rtol) > 0):
        raise ValueError(f"rtol must be above 0 and below 1, not {rtol}")
    if return_sign and not log:
        raise ValueError("return_sign=True needs log=True")
    if log and modulus is not None:
        raise ValueError("a residue has no logarithm: leave out log=True or modulus=")
    return Options(
        None if modulus is None else whole("modulus", modulus, 2),
        log,
        return_sign,
        float(rtol),
        THREADS if workers in (None, -1) else min(whole("workers", workers, 1), 4096),
    )
