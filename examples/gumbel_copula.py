"""The log-density of a 100-dimensional Gumbel copula, by Faà di Bruno's formula.

The generator is psi(t) = exp(-t^(1/theta)), and the density holds its 100th derivative, which
may lie far outside the range of a double.
"""

import numpy as np

import bellpoly as bp


def log_density(u, theta):
    """The last axis of u holds the coordinates of a point."""
    dimension, alpha = u.shape[-1], 1 / theta
    minus_log = -np.log(u)
    t = np.sum(minus_log**theta, axis=-1)
    # Taylor coefficients in s of exp(-t^alpha ((1 - s)^alpha - 1)) = psi(t (1 - s)) / psi(t).
    # All are positive, so nothing cancels.
    orders = np.arange(1, dimension + 1)
    outer = np.cumprod(1 / orders)
    inner = -np.cumprod((orders - 1 - alpha) / orders) * (t**alpha)[..., None]
    coefficient = bp.faa_di_bruno(outer, inner, ordinary=True, log=True)[..., -1]
    log_derivative = coefficient + np.log(orders).sum() - dimension * np.log(t) - t**alpha
    log_jacobian = np.log(theta) + (theta - 1) * np.log(minus_log) + minus_log
    return log_derivative + log_jacobian.sum(axis=-1)


if __name__ == "__main__":
    points = np.random.default_rng(0).uniform(0.98, 0.99, (3, 100))
    print(log_density(points, theta=2.5))
