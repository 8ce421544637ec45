"""Writes the type stubs of the public modules: python tools/stubs.py

A function's result has the number type of its input, which only overloads can express. This script
derives them from each function's real signature and from the two tables below.
"""

import inspect
import textwrap
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import bellpoly
from bellpoly import multivariate

PACKAGE = Path(__file__).parents[1] / "src" / "bellpoly"


class Rule(NamedTuple):
    """How the result of a function follows from its input."""

    data: str  # These parameters hold the numbers.
    container: str  # This is their type, with {} for the type of an entry.
    axes: int  # The result is a number, a sequence or a table.
    divides: bool = False  # Integers may give fractions.
    takes_offsets: bool = False  # An OffsetSequence gives an OffsetSequence.


class Case(NamedTuple):
    """One overload: the type of the data, the keywords that select it, and the result."""

    data: str
    keywords: dict[str, str]
    result: str


VALUES, LIST, DICT = "_Values[{}]", "Sequence[{}]", "Mapping[Any, {}]"
COUNT = Rule("", "", 0)

# None stands for a function whose result has a type that no annotation of its input shows.
RULES: dict[ModuleType, dict[str, Rule | None]] = {
    bellpoly: {
        "partial_bell": Rule("x", VALUES, 0),
        "complete_bell": Rule("x", VALUES, 0),
        "bell_column": Rule("x", VALUES, 1),
        "bell_row": Rule("x", VALUES, 1),
        "bell_table": Rule("x", VALUES, 2),
        "inverse_bell": Rule("column", LIST, 1, divides=True),
        "bell_transform": None,
        "inverse_bell_transform": None,
        "convolve": Rule("a b more", LIST, 1, takes_offsets=True),
        "convolve_all": Rule("sequences", f"Sequence[{LIST}]", 1),
        "convolution_power": Rule("x", LIST, 1, divides=True, takes_offsets=True),
        "convolution_root": Rule("x", LIST, 1, divides=True, takes_offsets=True),
        "convolution_exp": Rule("x", LIST, 1, divides=True, takes_offsets=True),
        "convolution_log": Rule("x", LIST, 1, divides=True, takes_offsets=True),
        "deconvolve": Rule("y a", LIST, 1, divides=True, takes_offsets=True),
        "elementary_symmetric": None,
        "faa_di_bruno": Rule("f g inner", LIST, 1),
        "inverse_derivatives": Rule("g", LIST, 1, divides=True),
        "moments_from_cumulants": Rule("c", LIST, 1),
        "cumulants_from_moments": Rule("m", LIST, 1),
        "power_sums_from_elementary": Rule("e", LIST, 1),
        "elementary_from_power_sums": Rule("p", LIST, 1, divides=True),
        "determinant_from_traces": Rule("t", LIST, 0, divides=True),
        "stirling1": COUNT,
        "stirling2": COUNT,
        "lah": COUNT,
        "bell_number": COUNT,
        "touchard": Rule("x", "{}", 0),
    },
    multivariate: {
        "partial_bell": Rule("x", DICT, 0),
        "complete_bell": Rule("x", DICT, 0),
        # The keywords and the containers together decide between an array, a dict and a list.
        "convolve": None,
        "convolution_exp": None,
        "convolution_log": None,
        "convolution_power": None,
        "faa_di_bruno": None,
        "inverse_derivatives": None,
        "moments_from_cumulants": None,
        "cumulants_from_moments": None,
        "from_tensors": None,
    },
}

HEADER = """\
# This file is written by tools/stubs.py. Change that script, and run it again.
# An array may be a batch, and no type shows its shape, so arrays give Any.
# mypy: disable-error-code="overload-overlap"
# ruff: noqa: E501, F401, I001, RUF022, RUF100
# fmt: off
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, SupportsIndex, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray
"""
ALIASES = """\
_T = TypeVar("_T")
_Preserved = TypeVar("_Preserved", Fraction, Decimal)
_Values: TypeAlias = Sequence[_T] | Callable[[int], _T]
_Integer: TypeAlias = int | np.integer[Any]
"""
SIMPLE_KEYWORDS = {bool: "bool", str: "str", float: "float", int | None: "int | None"}
ARRAYS = {"float": "NDArray[np.float64]", "complex": "NDArray[np.complex128]"}


def cases(rule: Rule) -> Iterator[Case]:
    """Yield the overloads of a function in the order in which a type checker should try them."""

    def result(entry: str) -> str:
        if rule.axes and entry in ARRAYS:
            return ARRAYS[entry]
        return "list[" * rule.axes + entry + "]" * rule.axes

    given, logs = rule.container.format, result("float")
    any_modulus, no_modulus = {"modulus": "int | None = None"}, {"modulus": "None = None"}
    yield Case(given("int"), any_modulus, result("int | Fraction" if rule.divides else "int"))
    if rule.data:
        yield Case(given("Fraction"), {"modulus": "int"}, result("int"))
        yield Case(given("_Preserved"), no_modulus, result("_Preserved"))
        yield Case(given("float"), no_modulus, result("float"))
        yield Case(given("complex"), no_modulus, result("complex"))
    if rule.takes_offsets:
        yield Case("OffsetSequence", any_modulus, "OffsetSequence")
    log = {**no_modulus, "log": "Literal[True]"}
    yield Case(given("float | Fraction"), log, logs)
    with_sign = {**log, "return_sign": "Literal[True]"}
    yield Case(given("float | Fraction"), with_sign, f"tuple[{logs}, {logs}]")


def case_annotation(parameter: inspect.Parameter, rule: Rule, case: Case) -> str | None:
    """Return a parameter's annotation and default in an overload, or None to leave it out."""
    if parameter.name in rule.data.split():
        return case.data
    if parameter.name in ("modulus", "log", "return_sign"):
        return case.keywords.get(parameter.name)
    if parameter.kind == parameter.KEYWORD_ONLY:
        return general_annotation(parameter) if parameter.annotation in SIMPLE_KEYWORDS else None
    if parameter.annotation == float | Fraction:
        return "_Integer | float | Fraction"
    return "Iterable[int]" if rule.container == DICT and parameter.name == "n" else "_Integer"


def general_annotation(parameter: inspect.Parameter) -> str:
    """Return a parameter's annotation and default in the signature that takes every call."""
    default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
    if parameter.annotation is int:
        return "SupportsIndex" + default
    is_keyword = parameter.kind == parameter.KEYWORD_ONLY
    return ((is_keyword and SIMPLE_KEYWORDS.get(parameter.annotation)) or "object") + default


def definition(name: str, annotations: dict[inspect.Parameter, str | None], result: str) -> str:
    parts = []
    for parameter, annotation in annotations.items():
        if parameter.kind == parameter.KEYWORD_ONLY and not any(p[0] == "*" for p in parts):
            parts.append("*")
        if annotation:
            star = "*" * (parameter.kind == parameter.VAR_POSITIONAL)
            parts.append(f"{star}{parameter.name}: {annotation}")
    # No-break spaces keep each parameter on one line.
    words = ", ".join(part.replace(" ", "\xa0") for part in parts)
    text = f"def\xa0{name}({words})" + f" -> {result}: ...".replace(" ", "\xa0")
    wrapped = textwrap.fill(text, 100, subsequent_indent="    ", break_on_hyphens=False)
    return wrapped.replace("\xa0", " ")


def declarations(name: str, function: object, rule: Rule | None) -> str:
    parameters = inspect.signature(function).parameters.values()
    general = definition(name, {p: general_annotation(p) for p in parameters}, "Any")
    if rule is None:
        return general + "\n"
    overloads = [
        definition(name, {p: case_annotation(p, rule, case) for p in parameters}, case.result)
        for case in cases(rule)
    ]
    return "".join(f"@overload\n{text}\n" for text in [*overloads, general])


def defining_module(module: ModuleType, name: str) -> str:
    if module is bellpoly:
        return f"bellpoly.{bellpoly._HOMES[name]}"
    return inspect.unwrap(getattr(module, name)).__globals__["__name__"]


def stub(module: ModuleType) -> str:
    """Return the stub of a module. Names without a rule keep the annotations of their source."""
    rules = RULES[module]
    imports = [
        f"from {defining_module(module, name)} import {name} as {name}\n"
        for name in module.__all__
        if name not in rules
    ]
    if module is bellpoly:
        imports += ["from bellpoly import multivariate as multivariate\n", "\n__version__: str\n"]
    exported = textwrap.fill(f"__all__ = {module.__all__}", 100, subsequent_indent="    ") + "\n"
    functions = [declarations(name, getattr(module, name), rule) for name, rule in rules.items()]
    return "\n".join([HEADER, "".join(imports), exported, ALIASES, *functions])


def stubs() -> dict[Path, str]:
    return {
        PACKAGE / "__init__.pyi": stub(bellpoly),
        PACKAGE / "multivariate" / "__init__.pyi": stub(multivariate),
    }


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text)
