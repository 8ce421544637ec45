"""The exponential and the logarithm of series, and series with symbols in their denominators."""

import random
from fractions import Fraction

import flint
import mpmath
import sympy

import bellpoly as bp
from benchmarks.harness import Job

P = 998244353


def in_flint(series_type, function, values, precision=53):
    flint.ctx.cap, flint.ctx.prec = len(values), precision
    try:
        return getattr(series_type(values), function)().coeffs()
    finally:
        flint.ctx.default()


def as_fmpq(values):
    return [flint.fmpq(v.numerator, v.denominator) for v in values]


def modular_jobs():
    terms = 200_000
    rest = [random.randrange(P) for _ in range(terms - 1)]
    factor = flint.nmod_poly([1, *rest], P)
    other = flint.nmod_poly(rest[::-1], P)
    pairs = (
        (bp.convolution_exp, bp.convolution_log, 0),
        (bp.convolution_log, bp.convolution_exp, 1),
    )
    for function, inverse, constant in pairs:
        x = [constant, *rest]
        yield Job(
            f"{function.__name__[-3:]} of 200,000 residues",
            lambda f=function, x=x: f(x, modulus=P),
            {"yardstick: one nmod_poly product": lambda: factor * other},
            1,
            agree=lambda ours, _, f=inverse, x=x: f(ours, modulus=P) == x,
        )


def exact_jobs():
    sigma = [0, *(Fraction(int(sympy.divisor_sigma(i)), i) for i in range(1, 2000))]
    digits = [random.randint(1, 9) for _ in range(999)]
    for name, function, x in (
        ("exp that counts partitions, 2,000 terms", "exp", sigma),
        ("exp of 500 digits", "exp", [0, *digits[:499]]),
        ("log of 1,000 digits", "log", [1, *digits]),
    ):
        own = as_fmpq(x)
        yield Job(
            f"exact {name}",
            lambda f=function, x=own: getattr(bp, f"convolution_{f}")(x),
            {"FLINT": lambda f=function, x=own: in_flint(flint.fmpq_series, f, x)},
            1,
        )


def multiprecision_jobs():
    """Both sides start from mpmath's numbers and end with them."""
    with mpmath.workdps(50):
        x = [mpmath.mpf(1), *(mpmath.mpf(random.random()) / (3 * i * i) for i in range(1, 2000))]

    def ours(function):
        with mpmath.workdps(50):
            return getattr(bp, f"convolution_{function}")(x)

    def by_arb(function):
        with mpmath.workdps(50):
            balls = in_flint(flint.arb_series, function, x, mpmath.mp.prec + 30)
            return [mpmath.mpf(tuple(map(int, ball.mid().man_exp()))) for ball in balls]

    for function in ("exp", "log"):
        yield Job(
            f"{function} of 2,000 terms to 50 digits",
            lambda f=function: ours(f),
            {"Arb": lambda f=function: by_arb(f)},
            1,
            agree=lambda a, b: all(abs(u - v) <= 1e-45 * abs(v) for u, v in zip(a, b)),
        )


def symbolic_job():
    e = sympy.Symbol("e")
    g = [1 - e] + [e * (-1) ** (i // 2 + 1) * (i % 2) for i in range(2, 16)]
    third = sympy.Rational(1, 3)
    at_third = bp.inverse_derivatives([Fraction(str(v.subs(e, third))) for v in g])
    return Job(
        "inverting Kepler's equation to order 15",
        lambda: bp.inverse_derivatives(g),
        {"yardstick: the same without a denominator": lambda: bp.inverse_derivatives([1, *g[1:]])},
        1 / 5,
        agree=lambda ours, _: [v.subs(e, third) for v in ours] == at_third,
    )


def jobs():
    random.seed(2)
    yield from modular_jobs()
    yield from exact_jobs()
    yield from multiprecision_jobs()
    yield symbolic_job()
