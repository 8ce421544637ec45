"""Exact Bell polynomials. Inputs are random integers in 1..99, and conversions are timed."""

import math
import random
from fractions import Fraction

import gmpy2
import sympy
from flint import ctx, fmpq, fmpq_poly, fmpq_series, fmpz, fmpz_poly, fmpz_series
from sympy.core.cache import clear_cache

import bellpoly as bp
from benchmarks.harness import Job


def values(count, seed=0):
    rng = random.Random(seed)
    return [rng.randint(1, 99) for _ in range(count)]


def to_python(value):
    if value.denominator == 1:
        return int(value.numerator)
    return Fraction(int(value.numerator), int(value.denominator))


def divided(x):
    """x_i / i!"""
    factorial, result = fmpz(1), []
    for i, value in enumerate(x, 1):
        factorial *= i
        result.append(fmpq(value.numerator, factorial * value.denominator))
    return result


def times_factorials(coefficients, first=1):
    factorial, result = fmpz.fac_ui(first - 1), []
    for i, value in enumerate(coefficients, first):
        factorial *= i
        result.append(to_python(value * factorial))
    return result


def by_pow_trunc(n, k, x):
    power = fmpq_poly(divided(x)).pow_trunc(k, n - k + 1)
    return to_python(power[n - k] * fmpz(k + 1).rising(n - k))


def by_exp_log(n, k, x):
    ctx.cap = n - k + 1
    y = divided(x)
    power = ((fmpq_series(y) / y[0]).log() * k).exp()
    return to_python(power[n - k] * y[0] ** k * fmpz(k + 1).rising(n - k))


def by_recurrence(n, k, x):
    """The power recurrence on B(k + j, k), so that every number is an integer."""
    common = gmpy2.lcm(*(value.denominator for value in x))
    x = [common // value.denominator * value.numerator for value in x]
    support = [i for i in range(1, len(x)) if x[i]]
    dense = len(support) == len(x) - 1
    g = [x[0] ** k]
    for j in range(1, n - k + 1):
        total, top = 0, k + j + 1
        binomial = gmpy2.mpz(top)
        for i in support:
            if i > j:
                break
            binomial = binomial * (top - i) // (i + 1) if dense else gmpy2.comb(top, i + 1)
            total += binomial * (((k + 1) * i - j) * x[i]) * g[j - i]
        g.append(gmpy2.divexact(total, j * top * x[0]))
    return int(g[-1]) if common == 1 else to_python(gmpy2.mpq(g[-1], common**k))


def by_sympy(n, k, x):
    clear_cache()
    return to_python(sympy.bell(n, k, x))


def partial(name, n, k, x, target, recurrence=True):
    peers = {
        "FLINT pow_trunc": lambda: by_pow_trunc(n, k, x),
        "FLINT exp(k log)": lambda: by_exp_log(n, k, x),
    }
    if recurrence:
        peers["gmpy2 recurrence"] = lambda: by_recurrence(n, k, x)
    shown = {"SymPy": lambda: by_sympy(n, k, x)} if n <= 20 else {}
    return Job(name, lambda: bp.partial_bell(n, k, x), peers, target, shown)


def complete_by_flint(n, x):
    ctx.cap = n + 1
    return to_python(fmpq_series([0, *divided(x)]).exp()[n] * fmpz.fac_ui(n))


def table_by_flint(n, x):
    base, power = fmpq_poly(divided(x)), fmpq_poly(1)
    factorials = [fmpz.fac_ui(i) for i in range(n + 1)]
    columns = [[1] + [0] * n]
    for k in range(1, n + 1):
        power = power.mul_low(base, n - k + 1) / k
        top, bottom = power.numer(), power.denom()
        columns.append(
            [0] * k + [int(top[j] * factorials[k + j] // bottom) for j in range(n - k + 1)]
        )
    return [list(row) for row in zip(*columns)]


def reciprocal_by_flint(series_type, x):
    ctx.cap = len(x)
    return (1 / series_type(x)).coeffs()


def small_result_jobs():
    """These results are far smaller than their bound, or come from a short sequence."""
    terms = 50_000
    euler = [0] * terms
    for k in range(-math.isqrt(terms), math.isqrt(terms) + 1):
        if (index := k * (3 * k - 1) // 2) < terms:
            euler[index] = 1 - 2 * (k % 2)
    yield Job(
        "50,000 partition numbers",
        lambda: bp.convolution_power(euler, -1),
        {"FLINT reciprocal": lambda: list(map(int, reciprocal_by_flint(fmpz_series, euler)))},
        8,
    )
    x = [Fraction(1, math.factorial(i + 1)) for i in range(1000)]
    own = [fmpq(1, value.denominator) for value in x]
    yield Job(
        "1,000 Bernoulli numbers",
        lambda: bp.convolution_power(x, -1),
        {"FLINT reciprocal, unconverted": lambda: reciprocal_by_flint(fmpq_series, own)},
        3,
        agree=lambda ours, theirs: ours == [*map(to_python, theirs), 0],
    )
    yield Job(
        "exact sum of 1,000 dice",
        lambda: bp.convolution_power([1] * 6, 1000),
        {"FLINT power": lambda: list(map(int, (fmpz_poly([1] * 6) ** 1000).coeffs()))},
        1,
    )


def jobs():
    sizes = [
        (20, 6, 1),
        (100, 30, 5),
        (300, 64, 50),
        (1000, 100, 50),
        (1000, 97, 50),
        (3000, 360, 300),
        (2000, 12, 100),
    ]
    for n, k, target in sizes:
        yield partial(f"B({n}, {k}) of integers", n, k, values(n - k + 1), target)
    x = values(2000)
    yield Job(
        "complete polynomial, n = 2000",
        lambda: bp.complete_bell(2000, x),
        {"FLINT exp": lambda: complete_by_flint(2000, x)},
        15,
    )
    yield Job(
        "whole table, n = 300",
        lambda: bp.bell_table(300, x),
        {"FLINT products": lambda: table_by_flint(300, x[:300])},
        3,
    )

    level, rng = 1 / 1.2, random.Random(1)
    for n, k in [(20, 6), (100, 30), (600, 60)]:
        count = n - k + 1
        yield partial(
            f"B({n}, {k}) of fractions 1/i",
            n,
            k,
            [Fraction(1, i) for i in range(1, count + 1)],
            level,
        )
    for n, k in [(20, 6), (300, 64)]:
        large = [rng.randrange(10**199, 10**200) for _ in range(n - k + 1)]
        yield partial(f"B({n}, {k}) of 200-digit integers", n, k, large, level)
    for n, k in [(100, 30), (3000, 700)]:
        sparse = [value * (i in (0, 1, 4, 9)) for i, value in enumerate(values(n - k + 1))]
        yield partial(f"B({n}, {k}) of 4 non-zero values", n, k, sparse, level)
    for n, k in [(100, 95), (1000, 998), (1000, 995), (100_000, 99_995)]:
        yield partial(f"B({n}, {k}) of integers", n, k, values(n - k + 1), level)
    yield from small_result_jobs()
