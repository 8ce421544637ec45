"""What a user would write instead of each function in ``cliffs.py``: a few calls of SciPy or FLINT.

The versions for floats make no attempt to be accurate, so they are compared only for speed.
"""

import math

import flint
import numpy as np
from scipy import signal, special


class Floats:
    def __init__(self, n):
        self.n = n

    def series(self, x):
        return np.asarray(x)

    def entries(self, a):
        return a

    def scaled(self, x, start, power):
        """Multiply x[i] by (start + i)! to this power."""
        return x * np.exp(power * special.gammaln(np.arange(len(x)) + start + 1))

    def shifted(self, x):
        return np.append(0, x)

    def times(self, a, b):
        return (np.convolve if min(len(a), len(b)) < 500 else signal.fftconvolve)(a, b)[: self.n]

    def power(self, a, k):
        result = a
        for bit in bin(k)[3:]:
            result = self.times(result, result)
            result = self.times(result, a) if bit == "1" else result
        return result

    def inverse(self, a):
        return signal.lfilter([1], a, signal.unit_impulse(self.n))

    def exp(self, a):
        weighted, g = a * np.arange(len(a)), np.ones(self.n, a.dtype)
        for i in range(1, self.n):
            g[i] = weighted[1 : i + 1] @ g[i - 1 :: -1] / i
        return g

    def log(self, a):
        derivative = signal.lfilter([1], a, a * np.arange(len(a)))
        return derivative / np.maximum(np.arange(len(a)), 1)

    def root(self, a):
        return self.exp(self.log(a) / 2) * a[0] ** 0.5

    def compose(self, f, g):
        result = f[-1:]
        for coefficient in f[-2::-1]:
            result = self.times(result, g)
            result[0] += coefficient
        return result


class Rationals:
    def __init__(self, n):
        self.n = flint.ctx.cap = n

    def series(self, x):
        return flint.fmpq_series([flint.fmpq(v.numerator, v.denominator) for v in x], prec=self.n)

    def entries(self, a):
        return a.coeffs()

    def scaled(self, x, start, power):
        factorials = (flint.fmpq(math.factorial(start + i)) for i in range(len(x)))
        return [flint.fmpq(v.numerator, v.denominator) * f**power for v, f in zip(x, factorials)]

    def shifted(self, x):
        return [0, *x]

    def times(self, a, b):
        return a * b

    def power(self, a, k):
        return a**k

    def inverse(self, a):
        return 1 / a

    def exp(self, a):
        return a.exp()

    def log(self, a):
        return a.log()

    def root(self, a):
        return a.sqrt()

    def compose(self, f, g):
        return f(g)


class Residues(Rationals):
    """These need a prime modulus above the length."""

    def __init__(self, n, modulus):
        self.n, self.modulus, self.ring = n, modulus, flint.fmpz_mod_poly_ctx(modulus)

    def series(self, x):
        return flint.nmod_poly(x, self.modulus) if self.modulus < 2**64 else self.ring(x)

    def entries(self, a):
        return [int(v) for v in a.coeffs()]

    def scaled(self, x, start, power):
        result, factorial = [], 1
        for i, value in enumerate(x, start):
            factorial = factorial * max(i, 1) % self.modulus
            result.append(value * pow(factorial, power, self.modulus) % self.modulus)
        return result

    def times(self, a, b):
        return a.mul_low(b, self.n)

    def power(self, a, k):
        return a.pow_trunc(k, self.n)

    def inverse(self, a):
        return a.inverse_series_trunc(self.n)

    def log(self, a):
        return self.times(a.derivative(), self.inverse(a)).integral()

    def exp(self, a):
        result = self.series([1])
        for _ in range(self.n.bit_length()):
            result = self.times(result, 1 + a - self.log(result))
        return result

    def root(self, a):
        return self.exp(self.log(a) * pow(2, -1, self.modulus))

    def compose(self, f, g):
        return f.compose_mod(g, self.series([0] * self.n + [1]))


def _generating(ring, x, constant=0):
    a = ring.series(ring.shifted(ring.scaled(x, 1, -1)))
    return a + constant if not isinstance(a, np.ndarray) else np.append(constant, a[1:])


def _derivatives(ring, a):
    return ring.scaled(ring.entries(a), 0, 1)


def _row(ring, x):
    a = power = _generating(ring, x)
    return [ring.entries(power := ring.times(power, a))[-1:] for _ in x]


# Each takes one of the classes above, the values and their number.
ALTERNATIVES = {
    "convolve": lambda r, x, n: r.entries(r.times(r.series(x), r.series(x[: n // 2]))),
    "power 5": lambda r, x, n: r.entries(r.power(r.series(x), 5)),
    "power 10^6": lambda r, x, n: r.entries(r.power(r.series(x), 10**6)),
    "reciprocal": lambda r, x, n: r.entries(r.inverse(r.series(x))),
    "root": lambda r, x, n: r.entries(r.root(r.series(x))),
    "partial, k = 3": lambda r, x, n: r.power(_generating(r, x), 3),
    "partial, k = n/4": lambda r, x, n: r.power(_generating(r, x), n // 4),
    "column": lambda r, x, n: r.entries(r.power(r.series(r.shifted(x)), 6)),
    "complete": lambda r, x, n: r.exp(_generating(r, x)),
    "row": lambda r, x, n: _row(r, x),
    "table": lambda r, x, n: _row(r, x),
    "faa_di_bruno": lambda r, x, n: _derivatives(
        r, r.compose(_generating(r, x), _generating(r, x))
    ),
    "moments": lambda r, x, n: _derivatives(r, r.exp(_generating(r, x))),
    "cumulants": lambda r, x, n: _derivatives(r, r.log(_generating(r, x, 1))),
    "exp": lambda r, x, n: r.entries(r.exp(r.series(r.shifted(x)))),
    "log": lambda r, x, n: r.entries(r.log(r.series(x))),
}


def alternative(grid, name, x, options):
    """Return the obvious way to compute one cell of the map, or None if there is none."""
    modulus, n = options.get("modulus"), np.shape(x)[-1] if isinstance(x, np.ndarray) else len(x)
    if name not in ALTERNATIVES or options.get("log") or options.get("rtol"):
        return None
    if modulus and not (modulus > 2 * n and flint.fmpz(modulus).is_prime()):
        return None
    terms = n + n // 2 if name == "convolve" else n + 1
    row = x[0] if getattr(x, "ndim", 1) > 1 else x  # The time of a batch counts for one row.
    row = row.tolist() if grid != "float" and isinstance(row, np.ndarray) else row

    def call():
        ring = (
            Residues(terms, modulus)
            if modulus
            else (Floats if grid == "float" else Rationals)(terms)
        )
        values = np.append(row, np.zeros(1)) if grid == "float" and name == "root" else row
        with np.errstate(all="ignore"):
            return ALTERNATIVES[name](ring, values, n)

    return call
