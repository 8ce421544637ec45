"""What an engine is handed: a formula, the kind of number, and the caller's options."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, cast

from bellpoly._series.arithmetic import Arithmetic, S
from bellpoly._types import Number


@dataclass(frozen=True, slots=True)
class Formula:
    """``function(arithmetic, count, *parameters, *inputs)`` returns `count` results.

    The function sees its inputs only through the arithmetic, so an engine may run it several
    times, on different kinds of number, until the results are certain.
    """

    function: Callable[..., object]
    parameters: tuple[object, ...]
    count: int
    # A sequence may be asked for fewer results. A table is square, and comes column by column.
    # A layout holds series in several variables, which no tape can record.
    shape: Literal["scalar", "sequence", "row", "table", "layout"] = "sequence"
    takes_root: bool = False
    # For one that works on single numbers: a formula with the same results that does not.
    equivalent: "Formula | None" = None
    # For the convolution of the two inputs: the formula for one of its results alone.
    entry: "Callable[[int], Formula] | None" = None
    # For one whose multiply-adds the core does on rationals, but Python on balls: their number.
    operations: float = 0

    def run(self, arithmetic: Arithmetic[S], inputs: Sequence[S]) -> S:
        return cast("S", self.function(arithmetic, self.count, *self.parameters, *inputs))

    def up_to(self, index: int) -> "Formula":
        """A formula that may leave out the results after `index`."""
        return replace(self, count=index + 1) if self.shape == "sequence" else self


class NumberType(NamedTuple):
    name: str
    is_complex: bool = False
    sample: Number = None  # an input of the winning family
