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

from bellpoly._api.multivariate.tensors import to_tensors as to_tensors

__all__ = ['complete_bell', 'convolution_exp', 'convolution_log', 'convolution_power', 'convolve',
    'cumulants_from_moments', 'faa_di_bruno', 'from_tensors', 'inverse_derivatives',
    'moments_from_cumulants', 'partial_bell', 'to_tensors']

_T = TypeVar("_T")
_Preserved = TypeVar("_Preserved", Fraction, Decimal)
_Values: TypeAlias = Sequence[_T] | Callable[[int], _T]
_Integer: TypeAlias = int | np.integer[Any]

@overload
def partial_bell(n: Iterable[int], k: _Integer, x: Mapping[Any, int], *, ordinary: bool = False,
    pad: bool = False, modulus: int | None = None, rtol: float = 1e-10,
    workers: int | None = None) -> int: ...
@overload
def partial_bell(n: Iterable[int], k: _Integer, x: Mapping[Any, Fraction], *,
    ordinary: bool = False, pad: bool = False, modulus: int, rtol: float = 1e-10,
    workers: int | None = None) -> int: ...
@overload
def partial_bell(n: Iterable[int], k: _Integer, x: Mapping[Any, _Preserved], *,
    ordinary: bool = False, pad: bool = False, modulus: None = None, rtol: float = 1e-10,
    workers: int | None = None) -> _Preserved: ...
@overload
def partial_bell(n: Iterable[int], k: _Integer, x: Mapping[Any, float], *, ordinary: bool = False,
    pad: bool = False, modulus: None = None, rtol: float = 1e-10,
    workers: int | None = None) -> float: ...
@overload
def partial_bell(n: Iterable[int], k: _Integer, x: Mapping[Any, complex], *, ordinary: bool = False,
    pad: bool = False, modulus: None = None, rtol: float = 1e-10,
    workers: int | None = None) -> complex: ...
@overload
def partial_bell(n: Iterable[int], k: _Integer, x: Mapping[Any, float | Fraction], *,
    ordinary: bool = False, pad: bool = False, modulus: None = None, log: Literal[True],
    rtol: float = 1e-10, workers: int | None = None) -> float: ...
@overload
def partial_bell(n: Iterable[int], k: _Integer, x: Mapping[Any, float | Fraction], *,
    ordinary: bool = False, pad: bool = False, modulus: None = None, log: Literal[True],
    return_sign: Literal[True], rtol: float = 1e-10,
    workers: int | None = None) -> tuple[float, float]: ...
@overload
def partial_bell(n: object, k: SupportsIndex, x: object, *, ordinary: bool = False,
    pad: bool = False, modulus: int | None = None, log: bool = False, return_sign: bool = False,
    rtol: float = 1e-10, workers: int | None = None) -> Any: ...

@overload
def complete_bell(n: Iterable[int], x: Mapping[Any, int], *, ordinary: bool = False,
    pad: bool = False, modulus: int | None = None, rtol: float = 1e-10,
    workers: int | None = None) -> int: ...
@overload
def complete_bell(n: Iterable[int], x: Mapping[Any, Fraction], *, ordinary: bool = False,
    pad: bool = False, modulus: int, rtol: float = 1e-10, workers: int | None = None) -> int: ...
@overload
def complete_bell(n: Iterable[int], x: Mapping[Any, _Preserved], *, ordinary: bool = False,
    pad: bool = False, modulus: None = None, rtol: float = 1e-10,
    workers: int | None = None) -> _Preserved: ...
@overload
def complete_bell(n: Iterable[int], x: Mapping[Any, float], *, ordinary: bool = False,
    pad: bool = False, modulus: None = None, rtol: float = 1e-10,
    workers: int | None = None) -> float: ...
@overload
def complete_bell(n: Iterable[int], x: Mapping[Any, complex], *, ordinary: bool = False,
    pad: bool = False, modulus: None = None, rtol: float = 1e-10,
    workers: int | None = None) -> complex: ...
@overload
def complete_bell(n: Iterable[int], x: Mapping[Any, float | Fraction], *, ordinary: bool = False,
    pad: bool = False, modulus: None = None, log: Literal[True], rtol: float = 1e-10,
    workers: int | None = None) -> float: ...
@overload
def complete_bell(n: Iterable[int], x: Mapping[Any, float | Fraction], *, ordinary: bool = False,
    pad: bool = False, modulus: None = None, log: Literal[True], return_sign: Literal[True],
    rtol: float = 1e-10, workers: int | None = None) -> tuple[float, float]: ...
@overload
def complete_bell(n: object, x: object, *, ordinary: bool = False, pad: bool = False,
    modulus: int | None = None, log: bool = False, return_sign: bool = False, rtol: float = 1e-10,
    workers: int | None = None) -> Any: ...

def convolve(a: object, b: object, *, shape: object = None, order: int | None = None,
    modulus: int | None = None, log: bool = False, return_sign: bool = False, rtol: float = 1e-10,
    workers: int | None = None) -> Any: ...

def convolution_exp(x: object, *, shape: object = None, order: int | None = None,
    modulus: int | None = None, log: bool = False, return_sign: bool = False, rtol: float = 1e-10,
    workers: int | None = None) -> Any: ...

def convolution_log(x: object, *, shape: object = None, order: int | None = None,
    modulus: int | None = None, log: bool = False, return_sign: bool = False, rtol: float = 1e-10,
    workers: int | None = None) -> Any: ...

def convolution_power(x: object, k: object, *, shape: object = None, order: int | None = None,
    modulus: int | None = None, log: bool = False, return_sign: bool = False, rtol: float = 1e-10,
    workers: int | None = None) -> Any: ...

def faa_di_bruno(f: object, g: object, *, shape: object = None, order: int | None = None,
    ordinary: bool = False, pad: bool = False, modulus: int | None = None, log: bool = False,
    return_sign: bool = False, rtol: float = 1e-10, workers: int | None = None) -> Any: ...

def inverse_derivatives(g: object, *, shape: object = None, order: int | None = None,
    ordinary: bool = False, pad: bool = False, modulus: int | None = None, log: bool = False,
    return_sign: bool = False, rtol: float = 1e-10, workers: int | None = None) -> Any: ...

def moments_from_cumulants(c: object, *, shape: object = None, order: int | None = None,
    central: bool = False, ordinary: bool = False, pad: bool = False, modulus: int | None = None,
    log: bool = False, return_sign: bool = False, rtol: float = 1e-10,
    workers: int | None = None) -> Any: ...

def cumulants_from_moments(m: object, *, shape: object = None, order: int | None = None,
    central: bool = False, ordinary: bool = False, pad: bool = False, modulus: int | None = None,
    log: bool = False, return_sign: bool = False, rtol: float = 1e-10,
    workers: int | None = None) -> Any: ...

def from_tensors(tensors: object, *, ordinary: bool = False) -> Any: ...
