# The public names, typed. Arrays may be batches, whose shape no type shows, so they give Any.
# mypy: disable-error-code="overload-overlap"
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, SupportsIndex, TypeAlias, TypedDict, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from bellpoly import multivariate as multivariate
from bellpoly._api.convolution import OffsetSequence as OffsetSequence
from bellpoly._api.inverse import bell_transform as bell_transform
from bellpoly._api.inverse import inverse_bell_transform as inverse_bell_transform
from bellpoly._api.polynomial import Polynomial as Polynomial
from bellpoly._api.polynomial import bell_polynomial as bell_polynomial
from bellpoly._distributions.compound import compound as compound
from bellpoly._distributions.discretize import discretize as discretize
from bellpoly._distributions.distribution import CompoundDistribution as CompoundDistribution
from bellpoly._distributions.distribution import Distribution as Distribution
from bellpoly._distributions.independent import independent_sum as independent_sum
from bellpoly._distributions.independent import poisson_binomial as poisson_binomial
from bellpoly._errors import AccuracyWarning as AccuracyWarning
from bellpoly._errors import LimitError as LimitError
from bellpoly._limits import limits as limits
from bellpoly._paper.counts import operation_count as operation_count

__version__: str

_T = TypeVar("_T")
_Kept = TypeVar("_Kept", Fraction, Decimal)
_Scalar = TypeVar("_Scalar", int, Fraction, Decimal, float, complex)
_Values: TypeAlias = Sequence[_T] | Callable[[int], _T]
_Floats: TypeAlias = NDArray[np.float64]
_Complexes: TypeAlias = NDArray[np.complex128]
_Index: TypeAlias = SupportsIndex
_Logs: TypeAlias = Literal[True]

class _Common(TypedDict, total=False):
    modulus: int | None
    rtol: float
    workers: int | None

class _Kinds(_Common, total=False):
    ordinary: bool

class _Padded(_Kinds, total=False):
    pad: bool

class _Bell(_Padded, total=False):
    method: str

class _Terms(_Common, total=False):
    terms: int | None

class _Central(_Common, total=False):
    central: bool

class _Signed(_Common, total=False):
    signed: bool

@overload
def partial_bell(n: _Index, k: _Index, x: _Values[int], **options: Unpack[_Bell]) -> int: ...
@overload
def partial_bell(n: _Index, k: _Index, x: _Values[_Kept], **options: Unpack[_Bell]) -> _Kept: ...
@overload
def partial_bell(n: _Index, k: _Index, x: _Values[float], **options: Unpack[_Bell]) -> float: ...
@overload
def partial_bell(
    n: _Index, k: _Index, x: _Values[complex], **options: Unpack[_Bell]
) -> complex: ...
@overload
def partial_bell(
    n: _Index, k: _Index, x: _Values[float | Fraction], *, log: _Logs, **options: Unpack[_Bell]
) -> float: ...
@overload
def partial_bell(
    n: object,
    k: object,
    x: object,
    *,
    log: bool = ...,
    return_sign: bool = ...,
    **options: Unpack[_Bell],
) -> Any: ...
@overload
def complete_bell(n: _Index, x: _Values[int], **options: Unpack[_Bell]) -> int: ...
@overload
def complete_bell(n: _Index, x: _Values[_Kept], **options: Unpack[_Bell]) -> _Kept: ...
@overload
def complete_bell(n: _Index, x: _Values[float], **options: Unpack[_Bell]) -> float: ...
@overload
def complete_bell(n: _Index, x: _Values[complex], **options: Unpack[_Bell]) -> complex: ...
@overload
def complete_bell(
    n: _Index, x: _Values[float | Fraction], *, log: _Logs, **options: Unpack[_Bell]
) -> float: ...
@overload
def complete_bell(
    n: _Index, x: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Bell]
) -> Any: ...
@overload
def bell_column(n: _Index, k: _Index, x: _Values[int], **options: Unpack[_Bell]) -> list[int]: ...
@overload
def bell_column(
    n: _Index, k: _Index, x: _Values[_Kept], **options: Unpack[_Bell]
) -> list[_Kept]: ...
@overload
def bell_column(n: _Index, k: _Index, x: _Values[float], **options: Unpack[_Bell]) -> _Floats: ...
@overload
def bell_column(
    n: _Index, k: _Index, x: _Values[complex], **options: Unpack[_Bell]
) -> _Complexes: ...
@overload
def bell_column(
    n: _Index, k: _Index, x: _Values[float | Fraction], *, log: _Logs, **options: Unpack[_Bell]
) -> _Floats: ...
@overload
def bell_column(
    n: _Index,
    k: _Index,
    x: object,
    *,
    log: bool = ...,
    return_sign: bool = ...,
    **options: Unpack[_Bell],
) -> Any: ...
@overload
def bell_row(n: _Index, x: _Values[int], **options: Unpack[_Bell]) -> list[int]: ...
@overload
def bell_row(n: _Index, x: _Values[_Kept], **options: Unpack[_Bell]) -> list[_Kept]: ...
@overload
def bell_row(n: _Index, x: _Values[float], **options: Unpack[_Bell]) -> _Floats: ...
@overload
def bell_row(n: _Index, x: _Values[complex], **options: Unpack[_Bell]) -> _Complexes: ...
@overload
def bell_row(
    n: _Index, x: _Values[float | Fraction], *, log: _Logs, **options: Unpack[_Bell]
) -> _Floats: ...
@overload
def bell_row(
    n: _Index, x: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Bell]
) -> Any: ...
@overload
def bell_table(n: _Index, x: _Values[int], **options: Unpack[_Bell]) -> list[list[int]]: ...
@overload
def bell_table(n: _Index, x: _Values[_Kept], **options: Unpack[_Bell]) -> list[list[_Kept]]: ...
@overload
def bell_table(n: _Index, x: _Values[float], **options: Unpack[_Bell]) -> _Floats: ...
@overload
def bell_table(n: _Index, x: _Values[complex], **options: Unpack[_Bell]) -> _Complexes: ...
@overload
def bell_table(
    n: _Index, x: _Values[float | Fraction], *, log: _Logs, **options: Unpack[_Bell]
) -> _Floats: ...
@overload
def bell_table(
    n: _Index, x: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Bell]
) -> Any: ...
@overload
def inverse_bell(
    k: _Index, column: Sequence[int], **options: Unpack[_Kinds]
) -> list[int | Fraction]: ...
@overload
def inverse_bell(k: _Index, column: Sequence[_Kept], **options: Unpack[_Kinds]) -> list[_Kept]: ...
@overload
def inverse_bell(k: _Index, column: Sequence[float], **options: Unpack[_Kinds]) -> _Floats: ...
@overload
def inverse_bell(k: _Index, column: Sequence[complex], **options: Unpack[_Kinds]) -> _Complexes: ...
@overload
def inverse_bell(
    k: _Index, column: Sequence[float | Fraction], *, log: _Logs, **options: Unpack[_Kinds]
) -> _Floats: ...
@overload
def inverse_bell(
    k: _Index,
    column: object,
    *,
    log: bool = ...,
    return_sign: bool = ...,
    **options: Unpack[_Kinds],
) -> Any: ...
@overload
def convolve(
    a: Sequence[int], b: Sequence[int], *more: Sequence[int], **options: Unpack[_Terms]
) -> list[int]: ...
@overload
def convolve(
    a: Sequence[_Kept], b: Sequence[_Kept], *more: Sequence[_Kept], **options: Unpack[_Terms]
) -> list[_Kept]: ...
@overload
def convolve(
    a: Sequence[float], b: Sequence[float], *more: Sequence[float], **options: Unpack[_Terms]
) -> _Floats: ...
@overload
def convolve(
    a: Sequence[complex], b: Sequence[complex], *more: Sequence[complex], **options: Unpack[_Terms]
) -> _Complexes: ...
@overload
def convolve(
    a: OffsetSequence, b: OffsetSequence, *more: OffsetSequence, **options: Unpack[_Terms]
) -> OffsetSequence: ...
@overload
def convolve(
    a: Sequence[float | Fraction],
    b: Sequence[float | Fraction],
    *more: Sequence[float | Fraction],
    log: _Logs,
    **options: Unpack[_Terms],
) -> _Floats: ...
@overload
def convolve(
    a: object,
    b: object,
    *more: object,
    log: bool = ...,
    return_sign: bool = ...,
    **options: Unpack[_Terms],
) -> Any: ...
@overload
def convolve_all(sequences: Sequence[Sequence[int]], **options: Unpack[_Terms]) -> list[int]: ...
@overload
def convolve_all(
    sequences: object,
    *,
    powers: object = ...,
    log: bool = ...,
    return_sign: bool = ...,
    **options: Unpack[_Terms],
) -> Any: ...
@overload
def convolution_power(
    x: Sequence[int], k: _Index | Fraction | float, **options: Unpack[_Terms]
) -> list[int | Fraction]: ...
@overload
def convolution_power(
    x: Sequence[_Kept], k: _Index | Fraction | float, **options: Unpack[_Terms]
) -> list[_Kept]: ...
@overload
def convolution_power(
    x: Sequence[float], k: _Index | Fraction | float, **options: Unpack[_Terms]
) -> _Floats: ...
@overload
def convolution_power(
    x: Sequence[complex], k: _Index | Fraction | float, **options: Unpack[_Terms]
) -> _Complexes: ...
@overload
def convolution_power(
    x: OffsetSequence, k: _Index | Fraction | float, **options: Unpack[_Terms]
) -> OffsetSequence: ...
@overload
def convolution_power(
    x: Sequence[float | Fraction],
    k: _Index | Fraction | float,
    *,
    log: _Logs,
    **options: Unpack[_Terms],
) -> _Floats: ...
@overload
def convolution_power(
    x: object,
    k: _Index | Fraction | float,
    *,
    log: bool = ...,
    return_sign: bool = ...,
    **options: Unpack[_Terms],
) -> Any: ...
@overload
def convolution_root(
    x: Sequence[int], k: _Index, **options: Unpack[_Terms]
) -> list[int | Fraction]: ...
@overload
def convolution_root(x: Sequence[_Kept], k: _Index, **options: Unpack[_Terms]) -> list[_Kept]: ...
@overload
def convolution_root(x: Sequence[float], k: _Index, **options: Unpack[_Terms]) -> _Floats: ...
@overload
def convolution_root(x: Sequence[complex], k: _Index, **options: Unpack[_Terms]) -> _Complexes: ...
@overload
def convolution_root(x: OffsetSequence, k: _Index, **options: Unpack[_Terms]) -> OffsetSequence: ...
@overload
def convolution_root(
    x: Sequence[float | Fraction], k: _Index, *, log: _Logs, **options: Unpack[_Terms]
) -> _Floats: ...
@overload
def convolution_root(
    x: object, k: _Index, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Terms]
) -> Any: ...
@overload
def faa_di_bruno(
    f: Sequence[int], g: Sequence[int], *inner: Sequence[int], **options: Unpack[_Padded]
) -> list[int]: ...
@overload
def faa_di_bruno(
    f: Sequence[_Kept], g: Sequence[_Kept], *inner: Sequence[_Kept], **options: Unpack[_Padded]
) -> list[_Kept]: ...
@overload
def faa_di_bruno(
    f: Sequence[float], g: Sequence[float], *inner: Sequence[float], **options: Unpack[_Padded]
) -> _Floats: ...
@overload
def faa_di_bruno(
    f: Sequence[complex],
    g: Sequence[complex],
    *inner: Sequence[complex],
    **options: Unpack[_Padded],
) -> _Complexes: ...
@overload
def faa_di_bruno(
    f: Sequence[float | Fraction],
    g: Sequence[float | Fraction],
    *inner: Sequence[float | Fraction],
    log: _Logs,
    **options: Unpack[_Padded],
) -> _Floats: ...
@overload
def faa_di_bruno(
    f: object,
    g: object,
    *inner: object,
    log: bool = ...,
    return_sign: bool = ...,
    **options: Unpack[_Padded],
) -> Any: ...
@overload
def inverse_derivatives(g: Sequence[int], **options: Unpack[_Kinds]) -> list[int | Fraction]: ...
@overload
def inverse_derivatives(g: Sequence[_Kept], **options: Unpack[_Kinds]) -> list[_Kept]: ...
@overload
def inverse_derivatives(g: Sequence[float], **options: Unpack[_Kinds]) -> _Floats: ...
@overload
def inverse_derivatives(g: Sequence[complex], **options: Unpack[_Kinds]) -> _Complexes: ...
@overload
def inverse_derivatives(
    g: Sequence[float | Fraction], *, log: _Logs, **options: Unpack[_Kinds]
) -> _Floats: ...
@overload
def inverse_derivatives(
    g: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Kinds]
) -> Any: ...
@overload
def moments_from_cumulants(c: Sequence[int], **options: Unpack[_Central]) -> list[int]: ...
@overload
def moments_from_cumulants(c: Sequence[_Kept], **options: Unpack[_Central]) -> list[_Kept]: ...
@overload
def moments_from_cumulants(c: Sequence[float], **options: Unpack[_Central]) -> _Floats: ...
@overload
def moments_from_cumulants(c: Sequence[complex], **options: Unpack[_Central]) -> _Complexes: ...
@overload
def moments_from_cumulants(
    c: Sequence[float | Fraction], *, log: _Logs, **options: Unpack[_Central]
) -> _Floats: ...
@overload
def moments_from_cumulants(
    c: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Central]
) -> Any: ...
@overload
def cumulants_from_moments(m: Sequence[int], **options: Unpack[_Central]) -> list[int]: ...
@overload
def cumulants_from_moments(m: Sequence[_Kept], **options: Unpack[_Central]) -> list[_Kept]: ...
@overload
def cumulants_from_moments(m: Sequence[float], **options: Unpack[_Central]) -> _Floats: ...
@overload
def cumulants_from_moments(m: Sequence[complex], **options: Unpack[_Central]) -> _Complexes: ...
@overload
def cumulants_from_moments(
    m: Sequence[float | Fraction], *, log: _Logs, **options: Unpack[_Central]
) -> _Floats: ...
@overload
def cumulants_from_moments(
    m: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Central]
) -> Any: ...
@overload
def power_sums_from_elementary(e: Sequence[int], **options: Unpack[_Common]) -> list[int]: ...
@overload
def power_sums_from_elementary(e: Sequence[_Kept], **options: Unpack[_Common]) -> list[_Kept]: ...
@overload
def power_sums_from_elementary(e: Sequence[float], **options: Unpack[_Common]) -> _Floats: ...
@overload
def power_sums_from_elementary(e: Sequence[complex], **options: Unpack[_Common]) -> _Complexes: ...
@overload
def power_sums_from_elementary(
    e: Sequence[float | Fraction], *, log: _Logs, **options: Unpack[_Common]
) -> _Floats: ...
@overload
def power_sums_from_elementary(
    e: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Common]
) -> Any: ...
@overload
def elementary_from_power_sums(
    p: Sequence[int], **options: Unpack[_Common]
) -> list[int | Fraction]: ...
@overload
def elementary_from_power_sums(p: Sequence[_Kept], **options: Unpack[_Common]) -> list[_Kept]: ...
@overload
def elementary_from_power_sums(p: Sequence[float], **options: Unpack[_Common]) -> _Floats: ...
@overload
def elementary_from_power_sums(p: Sequence[complex], **options: Unpack[_Common]) -> _Complexes: ...
@overload
def elementary_from_power_sums(
    p: Sequence[float | Fraction], *, log: _Logs, **options: Unpack[_Common]
) -> _Floats: ...
@overload
def elementary_from_power_sums(
    p: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Common]
) -> Any: ...
@overload
def determinant_from_traces(t: Sequence[int], **options: Unpack[_Common]) -> int | Fraction: ...
@overload
def determinant_from_traces(t: Sequence[_Kept], **options: Unpack[_Common]) -> _Kept: ...
@overload
def determinant_from_traces(t: Sequence[float], **options: Unpack[_Common]) -> float: ...
@overload
def determinant_from_traces(t: Sequence[complex], **options: Unpack[_Common]) -> complex: ...
@overload
def determinant_from_traces(
    t: Sequence[float | Fraction], *, log: _Logs, **options: Unpack[_Common]
) -> float: ...
@overload
def determinant_from_traces(
    t: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Common]
) -> Any: ...
@overload
def stirling1(n: int, k: int, **options: Unpack[_Signed]) -> int: ...
@overload
def stirling1(n: int, k: int, *, log: _Logs, **options: Unpack[_Signed]) -> float: ...
@overload
def stirling1(
    n: object, k: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Signed]
) -> Any: ...
@overload
def stirling2(n: int, k: int, **options: Unpack[_Common]) -> int: ...
@overload
def stirling2(n: int, k: int, *, log: _Logs, **options: Unpack[_Common]) -> float: ...
@overload
def stirling2(
    n: object, k: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Common]
) -> Any: ...
@overload
def lah(n: int, k: int, **options: Unpack[_Common]) -> int: ...
@overload
def lah(n: int, k: int, *, log: _Logs, **options: Unpack[_Common]) -> float: ...
@overload
def lah(
    n: object, k: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Common]
) -> Any: ...
@overload
def bell_number(n: int, **options: Unpack[_Common]) -> int: ...
@overload
def bell_number(n: int, *, log: _Logs, **options: Unpack[_Common]) -> float: ...
@overload
def bell_number(
    n: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Common]
) -> Any: ...
@overload
def touchard(n: int, x: _Scalar, **options: Unpack[_Common]) -> _Scalar: ...
@overload
def touchard(
    n: object, x: object, *, log: bool = ..., return_sign: bool = ..., **options: Unpack[_Common]
) -> Any: ...
