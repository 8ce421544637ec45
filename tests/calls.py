"""One call of every public function, each taking a sequence of 16 numbers and the keywords."""

from fractions import Fraction

import numpy as np

import bellpoly as bp
from bellpoly import multivariate as mv

X = [4, -3, 0, 7, 2, -1, 5, 0, 0, 6, -2, 1, 3, 8, -5, 9]


def grid(values, rows=2):
    return np.fromiter(values, object).reshape(rows, -1)


DIVISION_FREE = {
    "partial": lambda x, **o: bp.partial_bell(12, 5, x, **o),
    "ordinary": lambda x, **o: bp.partial_bell(16, 6, x, ordinary=True, **o),
    "recurrence": lambda x, **o: bp.partial_bell(9, 4, x, method="recurrence", **o),
    "complete": lambda x, **o: bp.complete_bell(15, x, **o),
    "ordinary complete": lambda x, **o: bp.complete_bell(15, x, ordinary=True, **o),
    "column": lambda x, **o: bp.bell_column(12, 2, x[7:], pad=True, **o),
    "row": lambda x, **o: bp.bell_row(8, x, **o),
    "table": lambda x, **o: bp.bell_table(5, x, **o),
    "convolve": lambda x, **o: bp.convolve(x, x[:4], **o),
    "many": lambda x, **o: bp.convolve_all([x[:3], x[3:6], x[7:]], powers=[2, 2, 1], **o),
    "power": lambda x, **o: bp.convolution_power(x[2:6], 5, **o),
    "composition": lambda x, **o: bp.faa_di_bruno(x[:7], x[3:10], x[9:], **o),
    "moments": lambda x, **o: bp.moments_from_cumulants(x, central=True, **o),
    "cumulants": lambda x, **o: bp.cumulants_from_moments(x, **o),
    "power sums": lambda x, **o: bp.power_sums_from_elementary(x, **o),
    "symmetric": lambda x, **o: bp.elementary_symmetric(x, 5, **o),
    "touchard": lambda x, **o: bp.touchard(14, x[1], **o),
    "polynomial": lambda x, **o: (bp.bell_polynomial(4) * bp.bell_polynomial(5, 2))(x, **o),
}
DIVIDING = {
    "factored": lambda x, **o: bp.partial_bell(9, 4, x, method="factored", **o),
    "reciprocal": lambda x, **o: bp.convolution_power(x, -2, **o),
    "quotient": lambda x, **o: bp.convolve_all([x[:3], x[3:]], powers=[-2, 1], terms=9, **o),
    "root": lambda x, **o: bp.convolution_root(x, 2, terms=16, **o),
    "inverse": lambda x, **o: bp.inverse_bell(2, x[7:9] + x[:6], **o),
    "reversion": lambda x, **o: bp.inverse_derivatives(x[:7], **o),
    "elementary": lambda x, **o: bp.elementary_from_power_sums(x, **o),
    "determinant": lambda x, **o: bp.determinant_from_traces(x[:6], **o),
    "exp": lambda x, **o: bp.convolution_exp([x[0] * 0, *x[:9]], **o),
    "log": lambda x, **o: bp.convolution_log([x[0] * 0 + 1, *x[:9]], 12, **o),
    "deconvolve": lambda x, **o: bp.deconvolve(x[7:], x[2:7], **o),
    "ordinary moments": lambda x, **o: bp.moments_from_cumulants(x[:8], ordinary=True, **o),
    "ordinary cumulants": lambda x, **o: bp.cumulants_from_moments(x[:8], ordinary=True, **o),
    "transform": lambda x, **o: bp.bell_transform(x[:6], x[1], x[4], **o),
}
CALLS = DIVISION_FREE | DIVIDING  # These are the calls in one variable.
DIVISION_FREE |= {
    "joint partial": lambda x, **o: mv.partial_bell((3, 3), 3, grid(x, 4), **o),
    "joint complete": lambda x, **o: mv.complete_bell((1, 5), grid(x), ordinary=True, **o),
    "joint power": lambda x, **o: mv.convolution_power(grid(x[:6]), 3, **o),
    "joint moments": lambda x, **o: mv.moments_from_cumulants(grid(x, 4), **o),
    "joint cumulants": lambda x, **o: mv.cumulants_from_moments(grid(x[2:]), central=True, **o),
    "joint composition": lambda x, **o: mv.faa_di_bruno(
        grid(x, 4), [grid(x[:6]), grid(x[10:])], **o
    ),
}
DIVIDING |= {
    "joint root": lambda x, **o: mv.convolution_power(grid(x[:12], 3), Fraction(-3, 2), **o),
    "joint reciprocal": lambda x, **o: mv.convolution_power(grid(x[:6]), -2, shape=(3, 4), **o),
    "joint exp": lambda x, **o: mv.convolution_exp(grid([x[0] * 0, *x[:11]], 3), **o),
    "joint log": lambda x, **o: mv.convolution_log(grid([x[0] * 0 + 1, *x[:11]], 3), **o),
    "inverse map": lambda x, **o: mv.inverse_derivatives(
        [grid(x, 4), grid(x[::-1], 4)], shape=(2, 3), **o
    ),
}
EVERY = DIVISION_FREE | DIVIDING


def flat(result):
    if isinstance(result, list | np.ndarray):
        return [value for part in result for value in flat(part)]
    return [result]
