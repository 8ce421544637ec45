"""The commands on sequences. Each reads its values, calls the library and prints."""

import platform
import sys
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Annotated, Any

import typer

import bellpoly as bp
from bellpoly import _native
from bellpoly._cli.app import command
from bellpoly._cli.options import Json, Ordinary, Output, Pad, Source, Terms
from bellpoly._cli.printing import json_text
from bellpoly._cli.reading import read_numbers
from bellpoly._cli.reading.layout import Value
from bellpoly._cli.reading.numbers import parse_list, to_fraction
from bellpoly._limits import current_limits

Index = Annotated[int, typer.Argument(min=0, show_default=False)]
Positive = Annotated[int, typer.Argument(min=1, show_default=False)]
Start = Annotated[
    int | None, typer.Option(help="The index of the first value; indices are then printed.")
]
Central = Annotated[bool, typer.Option("--central", help="Moments about the mean.")]


class Method(StrEnum):
    auto = "auto"
    recurrence = "recurrence"
    convolution = "convolution"
    factored = "factored"
    shifted = "shifted"


@dataclass
class BellOptions:
    """The options that the commands for Bell polynomials share."""

    ordinary: Ordinary = False
    method: Annotated[
        Method, typer.Option(help="The fastest algorithm, or one of the paper's.")
    ] = Method.auto
    pad: Pad = False

    def keywords(self) -> dict[str, Any]:
        return {"ordinary": self.ordinary, "method": self.method.value, "pad": self.pad}


@command
def partial(n: Index, k: Index, source: Source, bell: BellOptions, output: Output) -> None:
    """The partial Bell polynomial B(N, K) at the given values.

    Example: bellpoly partial 6 3 --x 1,2,3,5
    """
    output.run(bp.partial_bell, n, k, source.values(output, n - k + 1), **bell.keywords())


@command
def complete(n: Index, source: Source, bell: BellOptions, output: Output) -> None:
    """The complete Bell polynomial: the sum of B(N, k) over k.

    Example: bellpoly complete 10 --sequence ones
    """
    output.run(bp.complete_bell, n, source.values(output, n), **bell.keywords())


@command
def row(n: Index, source: Source, bell: BellOptions, output: Output) -> None:
    """B(N, 0) to B(N, N).

    Example: bellpoly row 5 --sequence factorials
    """
    output.run(bp.bell_row, n, source.values(output, n), **bell.keywords())


@command
def column(n: Index, k: Index, source: Source, bell: BellOptions, output: Output) -> None:
    """B(0, K) to B(N, K).

    Example: bellpoly column 8 2 --sequence naturals
    """
    output.run(bp.bell_column, n, k, source.values(output, n - k + 1), **bell.keywords())


@command
def table(n: Index, source: Source, bell: BellOptions, output: Output) -> None:
    """B(i, j) for i and j from 0 to N, one i on each line.

    Example: bellpoly table 4 --x 1,1/2,1/3,1/4
    """
    output.run(bp.bell_table, n, source.values(output, n), **bell.keywords())


def _power(
    exponent: Fraction, source: Source, output: Output, terms: int | None, start: int | None
) -> None:
    values = source.values(output, terms)
    output.run(
        bp.convolution_power,
        values if start is None else bp.OffsetSequence(values, start),
        exponent,
        terms=terms,
    )


@command
def power(
    k: Annotated[str, typer.Argument(show_default=False)],
    source: Source,
    output: Output,
    terms: Terms = None,
    start: Start = None,
) -> None:
    """The K-th convolution power; K may be negative or a fraction.

    Example: bellpoly power -1/2 --x 1,-4 --terms 6
    """
    exponents = parse_list(k, "K")
    if len(exponents) != 1:
        raise ValueError("K must be one number, such as 3, -1 or 1/2")
    exponent = to_fraction(exponents[0])
    if isinstance(exponents[0], Decimal) and exponent.denominator > 1000:
        raise ValueError("write K as a fraction, such as 1/3")
    _power(exponent, source, output, terms, start)


@command
def root(
    k: Positive, source: Source, output: Output, terms: Terms = None, start: Start = None
) -> None:
    """The sequence whose K-th convolution power is the given one.

    Example: bellpoly root 2 --x 1,2,3,4,3,2,1
    """
    _power(Fraction(1, k), source, output, terms, start)


@command
def exp(source: Source, output: Output, terms: Terms = None) -> None:
    """The exponential of a power series, from its coefficients.

    Example: bellpoly exp --x 0,1,3/2,4/3,7/4,6/5
    """
    output.run(bp.convolution_exp, source.values(output, terms), terms=terms)


@command
def log(source: Source, output: Output, terms: Terms = None) -> None:
    """The logarithm of a power series, from its coefficients.

    Example: bellpoly log --x 1,1 --terms 5
    """
    output.run(bp.convolution_log, source.values(output, terms), terms=terms)


def _listed_values(source: Source, output: Output) -> list[Value]:
    """Return the values for a command that uses all of them, and so needs a finite list."""
    if source.sequence:
        raise ValueError("--sequence has no end; give this command --x or --file")
    return source.values(output, None)


@command
def invert(k: Positive, source: Source, output: Output, ordinary: Ordinary = False) -> None:
    """Recover the values from the column B(0, K) to B(n, K).

    Example: bellpoly invert 2 --x 0,0,1,6,24,80
    """
    output.run(bp.inverse_bell, k, _listed_values(source, output), ordinary=ordinary)


@command
def polynomial(
    n: Index,
    k: Annotated[int | None, typer.Argument(min=0, show_default=False)] = None,
    ordinary: Ordinary = False,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
    count: Annotated[bool, typer.Option("--count", help="Print only the number of terms.")] = False,
    json: Json = False,
) -> None:
    """The polynomial B(N, K) itself, or the complete one without K.

    Example: bellpoly polynomial 6 3 --ordinary
    """
    if latex and json:
        raise ValueError("give only one of --latex and --json")
    result = bp.bell_polynomial(n, k, ordinary=ordinary)
    if count:
        print(len(result))
    elif json:
        terms = ((", " if i else "") + json_text(term) for i, term in enumerate(result.terms()))
        sys.stdout.write("[")
        sys.stdout.writelines(terms)
        print("]")
    else:
        from bellpoly._api.polynomial_text import text_pieces

        sys.stdout.writelines(text_pieces(result.terms(), latex))
        print()


@command
def derivatives(
    source: Source,
    output: Output,
    outer: Annotated[
        list[str] | None,
        typer.Option(help="Derivatives of an outer function; repeat it, outermost first."),
    ] = None,
    outer_file: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Read the outer function's derivatives from a file."),
    ] = None,
    outer_column: Annotated[str | None, typer.Option(help="Their column in that file.")] = None,
    inverse: Annotated[
        bool, typer.Option("--inverse", help="Differentiate the inverse function.")
    ] = False,
    ordinary: Annotated[
        bool, typer.Option("--ordinary", help="Taylor coefficients, not derivatives.")
    ] = False,
    pad: Pad = False,
) -> None:
    """Derivatives 1 to n of f(g(t)), or of the inverse of g. The values are those of g.

    Example: bellpoly derivatives --outer 1,1,1,1,1 --x 1,0,-1,0,1
    """
    if bool(outer) + bool(outer_file) + inverse != 1:
        raise ValueError("give exactly one of --outer, --outer-file and --inverse")
    if inverse:
        return output.run(bp.inverse_derivatives, _listed_values(source, output), ordinary=ordinary)
    chain = [parse_list(text, "--outer") for text in outer or ()]
    if outer_file:
        chain.append(read_numbers(outer_file, replace(source, column=outer_column)))
    inner = source.values(output, len(chain[0]))
    output.run(bp.faa_di_bruno, *map(output.convert, chain), inner, ordinary=ordinary, pad=pad)


@command
def moments(source: Source, output: Output, central: Central = False, terms: Terms = None) -> None:
    """Moments of orders 1 to n, from cumulants.

    Example: bellpoly moments --x 5,5,5,5
    """
    output.run(
        bp.moments_from_cumulants, _first(source.values(output, terms), terms), central=central
    )


@command
def cumulants(
    source: Source, output: Output, central: Central = False, terms: Terms = None
) -> None:
    """Cumulants of orders 1 to n, from moments.

    Example: bellpoly cumulants --x 5,30,205,1555
    """
    output.run(
        bp.cumulants_from_moments, _first(source.values(output, terms), terms), central=central
    )


def _first(values: list[Value], terms: int | None) -> list[Value]:
    """Return the first `terms` values, or all of them if --terms was not given."""
    if terms and len(values) < terms:
        raise ValueError(f"--terms {terms} needs as many values, and there are {len(values)}")
    return values[:terms]


class Triangle(StrEnum):
    first = "1"
    second = "2"
    lah = "lah"


@command
def stirling(
    n: Index,
    output: Output,
    k: Annotated[int | None, typer.Argument(min=0, show_default=False)] = None,
    kind: Annotated[
        Triangle, typer.Option(help="1 counts cycles, 2 sets, lah lists.")
    ] = Triangle.second,
    signed: Annotated[
        bool, typer.Option("--signed", help="The signed numbers of the first kind.")
    ] = False,
) -> None:
    """The Stirling number for N and K, or the entire row without K.

    Example: bellpoly stirling 26 10 --kind 1
    """
    if signed and kind != Triangle.first:
        raise ValueError("--signed goes with --kind 1")
    if output.digits:
        raise ValueError("Stirling numbers are exact, so --digits does not apply; try --log")
    function: Any = {"1": bp.stirling1, "2": bp.stirling2, "lah": bp.lah}[kind.value]
    output.run(
        function, n, range(n + 1) if k is None else k, **({"signed": True} if signed else {})
    )


@command
def info(json: Json = False) -> None:
    """Versions, the instruction set in use, threads and limits."""
    from importlib import metadata

    facts: dict[str, object] = {"bellpoly": bp.__version__, "Python": platform.python_version()}
    for package in (
        "numpy",
        "python-flint",
        "scipy",
        "sympy",
        "mpmath",
        "matplotlib",
        "python-calamine",
        "dask",
    ):
        try:
            facts[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            facts[package] = "not installed"
    memory, seconds = current_limits()
    facts |= {
        "machine": platform.machine(),
        "SIMD level": _native.LEVEL,
        "SIMD levels available": ", ".join(_native.LEVELS),
        "threads": _native.THREADS,
        "memory limit": f"{memory / 2**30:.3g} GiB",
        "time limit": f"{seconds:g} s",
    }
    print(
        json_text(facts) if json else "\n".join(f"{name:23}{fact}" for name, fact in facts.items())
    )
