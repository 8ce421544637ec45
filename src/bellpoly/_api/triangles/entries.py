"""One Stirling, Lah or Bell number, for 1 <= k < n: exact, modulo a number, or its logarithm."""

from collections.abc import Callable
from math import ceil, exp, inf, isqrt, lgamma, log, log2

from flint import arb, fmpz

from bellpoly import _costs
from bellpoly import _series as series
from bellpoly._api.bell import partial_bell
from bellpoly._backends.flint.arithmetic import integer_function
from bellpoly._backends.flint.calls import settings
from bellpoly._dispatch.evaluation import evaluate
from bellpoly._inputs.options import Options
from bellpoly._limits import as_float, require
from bellpoly._series import Arithmetic, Formula, S
from bellpoly._types import Result

_MOST_EMPTY_SETS = 150  # on average, if n things fall at random into k sets


def inverts_up_to(n: int, modulus: int) -> bool:
    """Whether 1 ... n all have inverses."""
    if fmpz(modulus).is_probable_prime():
        return n < modulus
    return n < 10**7 and all(modulus % d for d in range(2, min(n, isqrt(modulus)) + 1))


def _log_of(ball: Callable[[], arb], n: int, extra: int = 0) -> float:
    with settings(128 + 2 * n.bit_length() + extra):
        value = ball()
        return 0.0 if value.contains(1) else float(value.log())


def _by_flint(name: str, bits: float, passes: float, options: Options, *arguments: int) -> Result:
    """The number or its logarithm; None if a logarithm or a residue is to be had faster."""
    if bits * passes * _costs.FLINT_BIT_SECONDS > 1e-3 and (
        options.log or (options.modulus and inverts_up_to(arguments[0], options.modulus))
    ):
        return None
    number = abs(integer_function(name, bits, passes, *arguments))
    return _log_of(lambda: arb(number), 0) if options.log else number


def _sets_modulo(n: int, k: int, modulus: int) -> int:
    """The alternating sum of C(k, j) j^n / k!, modulo a multiple that leaves room to divide."""
    require(200 * k, k * n.bit_length() * 1e-8, "use a smaller k")
    if inverts_up_to(k, modulus):
        wider, spare = modulus, 1
    else:
        whole = fmpz(1).rising(k)
        spare = int(whole.gcd(pow(fmpz(modulus), k, whole)))  # the part of k! without an inverse
        wider = modulus * spare
        require(
            k * wider.bit_length(),
            k * n.bit_length() * (wider.bit_length() / 2e4) ** 2 * 1e-4,
            "use a smaller k",
        )
    powers = [0, 1, *[-1] * (k - 1)]  # j^n is multiplicative
    for p in range(2, k + 1):
        if powers[p] < 0:
            powers[p] = int(pow(fmpz(p), n, fmpz(wider))) if spare > 1 else pow(p, n, wider)
        for j in range(2, min(p, k // p) + 1):
            powers[j * p] = powers[j] * powers[p] % wider
    if spare > 1:
        total, ways = 0, 1
        for j in range(k, 0, -1):
            total, ways = total + ways * powers[j], -ways * j // (k - j + 1)
        return total % wider // spare * pow(int(whole // spare), -1, modulus) % modulus
    falling = [1]  # k! / (k - j)!
    for factor in range(k, 0, -1):
        falling.append(falling[-1] * factor % modulus)
    terms = [a * b * power for a, b, power in zip(falling, reversed(falling), powers)]
    return (sum(terms[k::-2]) - sum(terms[k - 1 :: -2])) * pow(falling[-1], -2, modulus) % modulus


def _sets_by_sieve(n: int, k: int) -> arb:
    """Inclusion and exclusion over the empty sets. By Bonferroni's inequalities, stopping errs by
    less than the first term left out."""
    total, ways = arb(1), arb(1)
    for j in range(1, k):
        ways = ways * (j - k - 1) / j
        term = ways * (arb(k - j) / k) ** n
        if abs(term) < abs(total) * 2.0**-70 and j > k * exp(-min(n // k, 700)):
            total += arb(0, term.abs_upper())
            break
        total += term
    return total * arb(k) ** n / arb(k).fac()


def sets(n: int, k: int, options: Options) -> Result:
    bits = min(as_float(n) * log2(k) + 1, as_float(n - k) * 2 * log2(n))
    modulus, is_deep = options.modulus, (n - k) ** 2 > n and (k < 300 or k < 4 * (n - k))
    if modulus and is_deep and (k < 3000 or n > 20 * k or inverts_up_to(k, modulus)):
        return _sets_modulo(n, k, modulus)
    if (
        options.log
        and (empty := as_float(k) * exp(-min(n // k, 700))) < _MOST_EMPTY_SETS
        and n > 2 * k
    ):
        # The terms reach e^empty, and their sum is above e^(-2 empty).
        return _log_of(lambda: _sets_by_sieve(n, k), n, ceil(5 * empty))
    # Past this size FLINT's method is slower than a short power series.
    if (n - k) ** 2 > n and (options.modulus is None or bits * k < 1e8):
        number = _by_flint("stirling_s2", bits, as_float(min(k, n - k)) / 8, options, n, k)
        if number is not None:
            return number
    largest = min(n - k + 1, _largest_set(n, k) if options.log else inf)
    require(64 * largest, 0, "use a smaller n")
    return partial_bell(n, k, [1] * int(largest), pad=True, **options.keywords())


def _largest_set(n: int, k: int) -> int:
    """A size that all but 2^-60 of the partitions stay below. Some L things share a set in at most
    C(n, L) S(n - L + 1, k) of them, and S(n, k) is at least k^(L - 1) times the last factor."""
    size = 3 * (n // k + 1)
    while log(k) + size * (1 + log(n) - log(size * k)) > -42:
        size += size // 8 + 1
    return size


def _cycle_counts(ops: Arithmetic[S], _: int, n: int, k: int, unused: S) -> S:
    # x_i = (i - 1)!, so that x_i / i! = 1 / i.
    power = series.power(ops, ops.reciprocals(n - k + 1), k, n - k + 1, n - k)
    return ops.multiply(series.fit(ops, power, 1), ops.factorials(n, 1, over=k))


def cycles(n: int, k: int, options: Options) -> Result:
    bits = as_float(n - k) * 2 * log2(n)
    if k == 1 and options.log:
        return _log_of(lambda: arb(n).gamma(), n)
    if (n - k) ** 2 > n and (options.modulus is None or bits * k < 1e8):
        number = _by_flint("stirling_s1", bits, as_float(min(k, n - k)) * 4, options, n, k)
        if number is not None:
            return number
    require(200 * (n - k), 0, "use a smaller n")
    return evaluate(Formula(_cycle_counts, (n, k), 1, "scalar"), ([],), options)


def _list_counts(ops: Arithmetic[S], _: int, n: int, k: int, unused: S) -> S:
    falling = ops.multiply(ops.factorials(n, 1, over=k), ops.factorials(n - 1, 1, over=k - 1))
    return series.divide_factorials(ops, falling, n - k)


def lists(n: int, k: int, options: Options) -> Result:
    # C(n - 1, k - 1) n! / k!
    if options.log:
        return _log_of(
            lambda: arb(k).rising(n - k) * arb(k + 1).rising(n - k) / arb(n - k).fac(), n
        )
    if options.modulus and n - k > 200:
        if inverts_up_to(n - k, options.modulus):
            return evaluate(Formula(_list_counts, (n, k), 1, "scalar"), ([],), options)
        if n - k >= options.modulus:  # n! / k! is then a multiple of it
            return 0
    bits = as_float(n - k) * log2(n)
    falling = integer_function("rising", bits, 8, k + 1, n - k)
    return int(fmpz(falling) ** 2 * k // n // fmpz(1).rising(n - k))


def all_set_counts(ops: Arithmetic[S], count: int, first: int, x: S) -> S:
    """Touchard's polynomials at x, from the degree `first` on."""
    last = first + count - 1
    require(200 * last, 0, "use a smaller n")
    if last == 0:
        return ops.constants([1])
    return series.fit(
        ops,
        series.complete(ops, ops.scale(ops.constants([1] * last), x), first, last, False),
        count,
    )


def all_sets(n: int, _: int, options: Options) -> Result:
    if options.log:
        return _log_of(lambda: arb.bell_number(n), n)
    bits = lgamma(as_float(n) + 1) * 1.5
    if options.modulus and (bits > 1e5 or (n > 300 and inverts_up_to(n, options.modulus))):
        return evaluate(Formula(all_set_counts, (n,), 1, "scalar"), ([1],), options)
    return integer_function("bell_number", bits, as_float(n) / 4, n)
