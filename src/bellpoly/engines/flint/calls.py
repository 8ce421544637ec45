"""The calls into FLINT that can take long, and the means to make them interruptible.

FLINT ignores Ctrl-C and aborts when memory runs out, so a long call runs this file as a child
process. That is why it imports nothing from the package.
"""

import contextlib
import copyreg
import io
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias, TypeVar

import flint

# ("rational", 0), ("real", precision), ("complex", precision) or ("modular", modulus)
Domain = tuple[str, int]
# An entry, and a polynomial or series, of the FLINT types that go with a domain.
Entry: TypeAlias = Any
Polynomial: TypeAlias = Any
_Result = TypeVar("_Result")

_settings_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A fork in mid-call would leave the child with a held lock and borrowed settings.
    def _fresh_lock() -> None:
        global _settings_lock
        _settings_lock = threading.RLock()

    os.register_at_fork(
        before=lambda: _settings_lock.acquire(),
        after_in_parent=lambda: _settings_lock.release(),
        after_in_child=_fresh_lock,
    )


@contextlib.contextmanager
def settings(precision: int = 0, cap: int = 0) -> Iterator[None]:
    """Borrow FLINT's precision and series length, which all threads share."""
    with _settings_lock:
        saved = flint.ctx.prec, flint.ctx.cap
        try:
            flint.ctx.prec, flint.ctx.cap = precision or saved[0], cap or saved[1]
            yield
        finally:
            flint.ctx.prec, flint.ctx.cap = saved


def _borrow(domain: Domain, terms: int) -> contextlib.AbstractContextManager[None]:
    return settings(0 if domain[0] == "modular" else domain[1], terms)


def _series(domain: Domain, values: list[Entry], terms: int) -> Polynomial:
    kinds = {"rational": flint.fmpq_series, "real": flint.arb_series, "complex": flint.acb_series}
    return kinds[domain[0]](values[:terms], prec=terms)


def _factor(domain: Domain, values: list[Entry], terms: int) -> Polynomial:
    kind, modulus = domain
    if kind == "rational":
        whole = all(type(value) is int for value in values)
        return (flint.fmpz_poly if whole else flint.fmpq_poly)(values[:terms])
    if kind != "modular":
        return _series(domain, values, terms)
    if modulus < 2**64:
        return flint.nmod_poly(values[:terms], modulus)
    return flint.fmpz_mod_poly_ctx(modulus)(values[:terms])


def _multiply(a: Polynomial, b: Polynomial, terms: int) -> Polynomial:
    if type(a) is not type(b):
        a, b = flint.fmpq_poly(a), flint.fmpq_poly(b)
    return a.mul_low(b, terms) if hasattr(a, "mul_low") else a * b


def _entries(domain: Domain, series: Polynomial, first: int, terms: int) -> list[Entry]:
    stop = min(terms, len(series))
    entries = [series[i] for i in range(first, stop)]
    if domain[0] == "modular" or isinstance(series, flint.fmpz_poly):
        return list(map(int, entries))
    return entries


def product(domain: Domain, a: list[Entry], b: list[Entry], terms: int) -> list[Entry]:
    with _borrow(domain, terms):
        left = _factor(domain, a, terms)
        right = left if a is b else _factor(domain, b, terms)
        return _entries(domain, _multiply(left, right, terms), 0, terms)


def power(
    domain: Domain, x: list[Entry], chain: Sequence[int], first: int, terms: int
) -> list[Entry]:
    with _borrow(domain, terms):
        powers = {0: _factor(domain, x, terms)}
        for step, other in enumerate(chain):
            a, b = powers[step], powers[other]
            if step + 1 == len(chain) and first == terms - 1 and domain[0] in ("real", "complex"):
                overlap = range(max(0, terms - len(b)), len(a))
                return [sum((a[i] * b[first - i] for i in overlap), a[0] * 0)]
            powers = {i: kept for i, kept in powers.items() if i in chain[step + 1 :]}
            powers[step + 1] = _multiply(a, b, terms)
        return _entries(domain, powers[len(chain)], first, terms)


def series_function(
    domain: Domain, name: str, x: list[Entry], terms: int, other: Entry
) -> list[Entry]:
    """exp, inv or reversion of x; its power `other`, if x[0] is 1; or `other` substituted in it."""
    with _borrow(domain, terms):
        series = _series(domain, x, terms)
        if name == "power":
            result = (series.log() * other).exp()
        elif name == "compose":
            result = series(_series(domain, other, terms))
        else:
            result = getattr(series, name)()
        return _entries(domain, result, 0, terms)


def integer_function(name: str, *arguments: int) -> int:
    first, *rest = arguments
    return int(getattr(flint.fmpz, name)(flint.fmpz(first), *rest))


def _ball_parts(ball: flint.arb) -> tuple[type, tuple[object, ...]]:
    if not ball.is_finite():
        return flint.arb, ("nan",)
    return flint.arb, tuple(tuple(map(int, part.man_exp())) for part in (ball.mid(), ball.rad()))


def _dumps(value: object) -> bytes:
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream, pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = {
        **copyreg.dispatch_table,
        flint.arb: _ball_parts,
        flint.acb: lambda ball: (flint.acb, (ball.real, ball.imag)),
    }
    pickler.dump(value)
    return stream.getvalue()


def in_child_process(function: Callable[..., _Result], *arguments: object) -> _Result:
    """Call one of this file's functions in a process that Ctrl-C can end."""
    try:
        child = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.path.dirname(os.path.dirname(flint.__file__))},
        )
    except (OSError, TypeError):  # an embedded Python may have no interpreter to start
        return function(*arguments)
    with child:
        try:
            output, errors = child.communicate(_dumps((function.__name__, arguments)))
        finally:
            child.kill()
            child.wait()
    if child.returncode:
        cause = (errors or output[:200]).decode(errors="replace").strip().rpartition("\n")[2]
        raise MemoryError(f"FLINT stopped with status {child.returncode}: {cause}")
    return pickle.loads(output)


if __name__ == "__main__":
    _name, _arguments = pickle.load(sys.stdin.buffer)
    sys.stdout.buffer.write(_dumps(globals()[_name](*_arguments)))
