"""The definitions of SciPy's distributions in mpmath, for ``sweep_scipy.py``.

Each function takes the amount and then SciPy's shape parameters. A density in `DENSITIES` need not
be normalized. Distributions without a closed form of either kind are absent.
"""

from fractions import Fraction
from math import prod

import mpmath as mp
from mpmath import atan, binomial, cos, exp, log, ncdf, npdf, pi, sin, sqrt


def gamma_cdf(x, a):
    return 1 - mp.gammainc(a, x, regularized=True) if x > a else mp.gammainc(a, 0, x) / mp.gamma(a)


def beta_cdf(x, a, b):
    return mp.betainc(a, b, 0, x, regularized=True)


def symmetric(x, cdf_of_magnitude):
    return (1 + mp.sign(x) * cdf_of_magnitude) / 2


def box_cox(x, c):
    """Return (1 - c x)^(1 / c), with its limit at c = 0."""
    return max(1 - c * x, 0) ** (1 / c) if c else exp(-x)


def inverse_gaussian_cdf(x, mu):
    return ncdf((x / mu - 1) / sqrt(x)) + exp(2 / mu) * ncdf(-(x / mu + 1) / sqrt(x))


def poisson_pmf(k, mean):
    return exp(-mean) * mean**k / mp.factorial(k)


def pearson3_cdf(x, skew):
    shape = 4 / skew**2
    below = gamma_cdf(max(shape + 2 * x / skew, 0), shape)
    return below if skew > 0 else 1 - below


def double_pareto_lognormal_cdf(x, u, s, a, b):
    z = (log(x) - u) / s
    upper, lower = (ncdf(-t) / npdf(t) for t in (a * s - z, b * s + z))
    return ncdf(z) - npdf(z) * (b * upper - a * lower) / (a + b)


def one_sided_kolmogorov_cdf(x, n):
    terms = range(int(n * (1 - x)) + 1)
    return 1 - x * mp.fsum(
        binomial(n, j) * (1 - x - j / n) ** int(n - j) * (x + j / n) ** (j - 1) for j in terms
    )


def two_sided_kolmogorov_cdf(x, n):
    """Use Steck's determinant for the chance that all order statistics lie in their intervals."""
    n, matrix = int(n), mp.zeros(int(n))
    for i in range(n):
        for j in range(max(i - 1, 0), n):
            width = max(min(mp.mpf(i) / n + x, 1) - max(mp.mpf(j + 1) / n - x, 0), 0)
            matrix[i, j] = width ** (j - i + 1) / mp.factorial(j - i + 1)
    return mp.factorial(n) * mp.det(matrix)


def tukey_lambda_cdf(x, lam):
    low, high = mp.mpf(0), mp.mpf(1)
    for _ in range(200):
        p = (low + high) / 2
        low, high = (p, high) if (p**lam - (1 - p) ** lam) / lam < x else (low, p)
    return low


def noncentral_t_density(x, df, nc):
    spread = df + x * x
    z = nc * x / sqrt(spread)
    return spread ** (-(df + 1) / 2) * exp(z * z / 4) * mp.pcfd(-df - 1, -z)


def wallenius_pmf(k, total, good, draws, odds):
    """Follow the urn one draw at a time."""
    chances = {0: mp.mpf(1)}
    for drawn in range(int(draws)):
        before, chances = chances, dict.fromkeys(range(drawn + 2), 0)
        for taken, chance in before.items():
            weight, others = odds * max(good - taken, 0), max(total - good - drawn + taken, 0)
            chances[taken + 1] += chance * weight / (weight + others)
            chances[taken] += chance * others / (weight + others)
    return chances.get(k, 0)


def fisher_pmf(k, total, good, draws, odds):
    def weight(j):
        return binomial(good, j) * binomial(total - good, draws - j) * odds**j

    return weight(k) / mp.fsum(map(weight, range(int(draws) + 1)))


def poisson_binomial_pmf(k, chances):
    outcomes = (i for i in range(2 ** len(chances)) if i.bit_count() == k)
    pairs = [(1 - Fraction(p), Fraction(p)) for p in chances]
    total = sum(prod(pair[i >> j & 1] for j, pair in enumerate(pairs)) for i in outcomes)
    return mp.mpf(total.numerator) / total.denominator


CDFS = {
    "alpha": lambda x, a: ncdf(a - 1 / x) / ncdf(a),
    "anglit": lambda x: sin(x + pi / 4) ** 2,
    "arcsine": lambda x: 2 / pi * mp.asin(sqrt(x)),
    "argus": lambda x, c: 1 - gamma_cdf(c**2 * (1 - x**2) / 2, 1.5) / gamma_cdf(c**2 / 2, 1.5),
    "beta": beta_cdf,
    "betaprime": lambda x, a, b: beta_cdf(x / (1 + x), a, b),
    "bradford": lambda x, c: log(1 + c * x) / log(1 + c),
    "burr": lambda x, c, d: (1 + x**-c) ** -d,
    "burr12": lambda x, c, d: 1 - (1 + x**c) ** -d,
    "cauchy": lambda x: 0.5 + atan(x) / pi,
    "chi": lambda x, df: gamma_cdf(x**2 / 2, df / 2),
    "chi2": lambda x, df: gamma_cdf(x / 2, df / 2),
    "cosine": lambda x: (pi + x + sin(x)) / (2 * pi),
    "dgamma": lambda x, a: symmetric(x, gamma_cdf(abs(x), a)),
    "dpareto_lognorm": double_pareto_lognormal_cdf,
    "dweibull": lambda x, c: symmetric(x, 1 - exp(-(abs(x) ** c))),
    "erlang": gamma_cdf,
    "expon": lambda x: 1 - exp(-x),
    "exponnorm": lambda x, k: ncdf(x) - exp(1 / (2 * k**2) - x / k) * ncdf(x - 1 / k),
    "exponpow": lambda x, b: 1 - exp(1 - exp(x**b)),
    "exponweib": lambda x, a, c: (1 - exp(-(x**c))) ** a,
    "f": lambda x, m, n: beta_cdf(m * x / (m * x + n), m / 2, n / 2),
    "fatiguelife": lambda x, c: ncdf((sqrt(x) - 1 / sqrt(x)) / c),
    "fisk": lambda x, c: 1 / (1 + x**-c),
    "foldcauchy": lambda x, c: (atan(x - c) + atan(x + c)) / pi,
    "foldnorm": lambda x, c: ncdf(x - c) + ncdf(x + c) - 1,
    "gamma": gamma_cdf,
    "genexpon": lambda x, a, b, c: 1 - exp(-(a + b) * x + b * (1 - exp(-c * x)) / c),
    "genextreme": lambda x, c: exp(-box_cox(x, c)),
    "gengamma": lambda x, a, c: gamma_cdf(x**c, a) if c > 0 else 1 - gamma_cdf(x**c, a),
    "genhalflogistic": lambda x, c: (1 - box_cox(x, c)) / (1 + box_cox(x, c)),
    "genlogistic": lambda x, c: (1 + exp(-x)) ** -c,
    "gennorm": lambda x, b: symmetric(x, gamma_cdf(abs(x) ** b, 1 / b)),
    "genpareto": lambda x, c: 1 - box_cox(x, -c),
    "gibrat": lambda x: ncdf(log(x)),
    "gompertz": lambda x, c: 1 - exp(-c * (exp(x) - 1)),
    "gumbel_l": lambda x: 1 - exp(-exp(x)),
    "gumbel_r": lambda x: exp(-exp(-x)),
    "halfcauchy": lambda x: 2 * atan(x) / pi,
    "halfgennorm": lambda x, b: gamma_cdf(x**b, 1 / b),
    "halflogistic": lambda x: mp.tanh(x / 2),
    "halfnorm": lambda x: 2 * ncdf(x) - 1,
    "hypsecant": lambda x: 2 * atan(exp(x)) / pi,
    "invgamma": lambda x, a: 1 - gamma_cdf(1 / x, a),
    "invgauss": inverse_gaussian_cdf,
    "invweibull": lambda x, c: exp(-(x**-c)),
    "irwinhall": lambda x, n: (
        mp.fsum((-1) ** k * binomial(n, k) * (x - k) ** n for k in range(int(x) + 1))
        / mp.factorial(n)
    ),
    "jf_skew_t": lambda x, a, b: beta_cdf((1 + x / sqrt(a + b + x**2)) / 2, a, b),
    "johnsonsb": lambda x, a, b: ncdf(a + b * log(x / (1 - x))),
    "johnsonsu": lambda x, a, b: ncdf(a + b * mp.asinh(x)),
    "kappa3": lambda x, a: x * (a + x**a) ** (-1 / a),
    "kappa4": lambda x, h, k: box_cox(box_cox(x, k), h),
    "ksone": one_sided_kolmogorov_cdf,
    "kstwo": two_sided_kolmogorov_cdf,
    "kstwobign": lambda x: mp.jtheta(4, 0, exp(-2 * x**2)),
    "laplace": lambda x: symmetric(x, 1 - exp(-abs(x))),
    "laplace_asymmetric": lambda x, k: (
        1 - exp(-k * x) / (1 + k**2) if x > 0 else exp(x / k) / (1 + k**-2)
    ),
    "levy": lambda x: 2 * ncdf(-1 / sqrt(x)),
    "levy_l": lambda x: 2 * ncdf(1 / sqrt(-x)) - 1,
    "loggamma": lambda x, c: gamma_cdf(exp(x), c),
    "logistic": lambda x: 1 / (1 + exp(-x)),
    "loglaplace": lambda x, c: x**c / 2 if x < 1 else 1 - x**-c / 2,
    "lognorm": lambda x, s: ncdf(log(x) / s),
    "loguniform": lambda x, a, b: log(x / a) / log(b / a),
    "lomax": lambda x, c: 1 - (1 + x) ** -c,
    "maxwell": lambda x: gamma_cdf(x**2 / 2, 1.5),
    "mielke": lambda x, k, s: (1 + x**-s) ** (-k / s),
    "moyal": lambda x: 2 * ncdf(-exp(-x / 2)),
    "nakagami": lambda x, nu: gamma_cdf(nu * x**2, nu),
    "norm": ncdf,
    "pareto": lambda x, b: 1 - x**-b,
    "pearson3": pearson3_cdf,
    "powerlaw": lambda x, a: x**a,
    "powerlognorm": lambda x, c, s: 1 - ncdf(-log(x) / s) ** c,
    "powernorm": lambda x, c: 1 - ncdf(-x) ** c,
    "rayleigh": lambda x: 1 - exp(-(x**2) / 2),
    "rdist": lambda x, c: beta_cdf((x + 1) / 2, c / 2, c / 2),
    "recipinvgauss": lambda x, mu: 1 - inverse_gaussian_cdf(1 / x, mu),
    "reciprocal": lambda x, a, b: log(x / a) / log(b / a),
    "semicircular": lambda x: 0.5 + (x * sqrt(1 - x**2) + mp.asin(x)) / pi,
    "skewcauchy": lambda x, a: (
        (1 - a) / 2 + (1 + a * mp.sign(x)) * atan(x / (1 + a * mp.sign(x))) / pi
    ),
    "t": lambda x, df: symmetric(x, beta_cdf(x**2 / (df + x**2), 0.5, df / 2)),
    "trapezoid": lambda x, c, d: (
        (min(x, c) ** 2 / c + 2 * max(x - c, 0) - max(x - d, 0) ** 2 / (1 - d)) / (1 + d - c)
    ),
    "triang": lambda x, c: x**2 / c if x < c else 1 - (1 - x) ** 2 / (1 - c),
    "truncexpon": lambda x, b: (1 - exp(-x)) / (1 - exp(-b)),
    "truncnorm": lambda x, a, b: (ncdf(x) - ncdf(a)) / (ncdf(b) - ncdf(a)),
    "truncpareto": lambda x, b, c: (1 - x**-b) / (1 - c**-b),
    "truncweibull_min": lambda x, c, a, b: (1 - exp(a**c - x**c)) / (1 - exp(a**c - b**c)),
    "tukeylambda": tukey_lambda_cdf,
    "uniform": lambda x: x,
    "wald": lambda x: inverse_gaussian_cdf(x, 1),
    "weibull_max": lambda x, c: exp(-((-x) ** c)),
    "weibull_min": lambda x, c: 1 - exp(-(x**c)),
    "wrapcauchy": lambda x, c: mp.atan2((1 + c) * sin(x / 2), (1 - c) * cos(x / 2)) / pi,
}

DENSITIES = {
    "gausshyper": lambda x, a, b, c, z: x ** (a - 1) * (1 - x) ** (b - 1) * (1 + z * x) ** -c,
    "genhyperbolic": lambda x, p, a, b: (
        exp(b * x) * mp.besselk(p - 0.5, a * mp.hypot(1, x)) * mp.hypot(1, x) ** (p - 0.5)
    ),
    "geninvgauss": lambda x, p, b: x ** (p - 1) * exp(-b * (x + 1 / x) / 2),
    "ncf": lambda x, m, n, nc: (
        x ** (m / 2 - 1)
        * (n + m * x) ** (-(m + n) / 2)
        * mp.hyp1f1((m + n) / 2, m / 2, nc * m * x / (2 * (n + m * x)))
    ),
    "nct": noncentral_t_density,
    "ncx2": lambda x, df, nc: exp(-x / 2) * x ** (df / 2 - 1) * mp.hyp0f1(df / 2, nc * x / 4),
    "norminvgauss": lambda x, a, b: exp(b * x) * mp.besselk(1, a * mp.hypot(1, x)) / mp.hypot(1, x),
    "rel_breitwigner": lambda x, rho: 1 / ((x**2 - rho**2) ** 2 + rho**2),
    "rice": lambda x, b: x * exp(-(x**2) / 2) * mp.besseli(0, b * x),
    "skewnorm": lambda x, a: npdf(x) * ncdf(a * x),
    "vonmises_line": lambda x, kappa: exp(kappa * cos(x)),
}

PMFS = {
    "bernoulli": lambda k, p: p if k else 1 - p,
    "betabinom": lambda k, n, a, b: binomial(n, k) * mp.beta(k + a, n - k + b) / mp.beta(a, b),
    "betanbinom": lambda k, n, a, b: binomial(n + k - 1, k) * mp.beta(a + n, b + k) / mp.beta(a, b),
    "binom": lambda k, n, p: binomial(n, k) * p**k * (1 - p) ** (n - k),
    "boltzmann": lambda k, rate, n: (1 - exp(-rate)) * exp(-rate * k) / (1 - exp(-rate * n)),
    "dlaplace": lambda k, a: mp.tanh(a / 2) * exp(-a * abs(k)),
    "geom": lambda k, p: p * (1 - p) ** (k - 1),
    "hypergeom": lambda k, m, n, d: binomial(n, k) * binomial(m - n, d - k) / binomial(m, d),
    "logser": lambda k, p: -(p**k) / (k * log(1 - p)),
    "nbinom": lambda k, n, p: binomial(k + n - 1, k) * p**n * (1 - p) ** k,
    "nchypergeom_fisher": fisher_pmf,
    "nchypergeom_wallenius": wallenius_pmf,
    "nhypergeom": lambda k, m, n, r: (
        binomial(k + r - 1, k) * binomial(m - r - k, n - k) / binomial(m, n)
    ),
    "planck": lambda k, rate: (1 - exp(-rate)) * exp(-rate * k),
    "poisson": poisson_pmf,
    "poisson_binom": poisson_binomial_pmf,
    "randint": lambda k, low, high: 1 / (high - low),
    "skellam": lambda k, a, b: (
        exp(-a - b) * (a / b) ** (k / 2) * mp.besseli(abs(k), 2 * sqrt(a * b))
    ),
    "yulesimon": lambda k, a: a * mp.beta(k, a + 1),
    "zipf": lambda k, a: k**-a / mp.zeta(a),
    "zipfian": lambda k, a, n: k**-a / (mp.zeta(a) - mp.zeta(a, n + 1)),
}
