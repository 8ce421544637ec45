"""The groups of options that several commands share."""

import decimal
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Annotated

import typer

from bellpoly._cli.printing import print_result, progress
from bellpoly._cli.reading import Layout, read_numbers
from bellpoly._cli.reading.layout import Value
from bellpoly._cli.reading.numbers import parse_list, to_float, to_fraction
from bellpoly._dispatch.number_types import RoundedFraction
from bellpoly._limits import as_float, require
from bellpoly._types import Result

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Ordinary = Annotated[bool, typer.Option("--ordinary", help="Use ordinary Bell polynomials.")]
Pad = Annotated[bool, typer.Option("--pad", help="Take missing values as zeros.")]
Terms = Annotated[int | None, typer.Option(min=0, help="The length of the result.")]
Rtol = Annotated[float, typer.Option(help="The relative error allowed in each floating result.")]
Workers = Annotated[int | None, typer.Option(min=1, help="The most threads to use.")]


@dataclass
class Output:
    """The options that choose the arithmetic and the form of the printed result."""

    log: Annotated[bool, typer.Option("--log", help="Print natural logarithms.")] = False
    sign: Annotated[bool, typer.Option("--sign", help="With --log, print each sign too.")] = False
    modulus: Annotated[int | None, typer.Option(min=2, help="Compute modulo this integer.")] = None
    digits: Annotated[
        int | None,
        typer.Option(min=1, max=10**8, help="Read decimals exactly, and print this many digits."),
    ] = None
    rtol: Rtol = 1e-10
    workers: Workers = None
    json: Json = False

    def convert(self, values: Sequence[Value]) -> list[Value]:
        """Convert the numbers that were read to the number type that these options ask for."""
        if self.digits:
            return [RoundedFraction(to_fraction(value)) for value in values]
        if self.modulus:
            return [to_fraction(value) for value in values]
        return [to_float(value) if isinstance(value, Decimal) else value for value in values]

    def run(self, function: Callable[..., Result], *arguments: object, **keywords: object) -> None:
        """Call a public function with these options, and print its result."""
        if self.digits and (self.log or self.modulus):
            raise ValueError("--digits does not go with --log or --modulus")
        context = decimal.Context(self.digits, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
        with progress(), decimal.localcontext(context):
            result = function(
                *arguments,
                log=self.log,
                return_sign=self.sign,
                modulus=self.modulus,
                rtol=self.rtol,
                workers=self.workers,
                **keywords,
            )
        parts = result if type(result) is tuple else (result,)
        if not hasattr(parts[0], "start"):
            return print_result(result, self.json)
        values = tuple(part.values for part in parts)
        print_result(values if self.sign else values[0], self.json, parts[0].start)


class Named(StrEnum):
    ones = "ones"
    naturals = "naturals"
    factorials = "factorials"


@dataclass
class Source(Layout):
    """The options that give the input sequence: inline, in a file, or by name."""

    x: Annotated[str | None, typer.Option("--x", help="The values, such as 1,2,3/4,0.5.")] = None
    file: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Read the values from a file; - is standard input."),
    ] = None
    sequence: Annotated[
        Named | None, typer.Option(help="1, 1, 1, ...; 1, 2, 3, ...; or 1!, 2!, 3!, ...")
    ] = None

    def values(self, output: Output, count: int | None) -> list[Value]:
        """Return the input sequence. A named sequence is endless, and is cut to `count` values."""
        if sum(option is not None for option in (self.x, self.file, self.sequence)) != 1:
            raise ValueError("give the values with exactly one of --x, --file and --sequence")
        if self.x is not None:
            return output.convert(parse_list(self.x, "--x"))
        if self.file is not None:
            return output.convert(read_numbers(self.file, self))
        if count is None:
            raise ValueError("--sequence has no end, so this command needs --terms with it")
        count = max(count, 1)
        growth = math.lgamma(as_float(count) + 1) / 8 if self.sequence == Named.factorials else 0
        require(as_float(count) * (64 + growth), 0, "use smaller indices")
        values: list[int] = [1]
        for i in range(2, count + 1):
            values.append(1 if self.sequence == Named.ones else i * values[-1] if growth else i)
        return output.convert(values)
