"""Bell polynomials, derivatives, moments and convolutions in several variables.

A *series* holds one value for each multi-index from (0, ..., 0). It is an array with one axis for
each variable, or a dict from tuples to values in which a missing index is zero. A list is several
series. ``shape=`` cuts a result to a box and gives an array; ``order=`` cuts it by total order and
gives a dict. The other keywords mean what they do in one variable.
"""

from bellpoly._api.multivariate.bell import complete_bell, partial_bell
from bellpoly._api.multivariate.convolution import convolution_power, convolve
from bellpoly._api.multivariate.derivatives import faa_di_bruno, inverse_derivatives
from bellpoly._api.multivariate.moments import cumulants_from_moments, moments_from_cumulants
from bellpoly._api.multivariate.series_functions import convolution_exp, convolution_log
from bellpoly._api.multivariate.tensors import from_tensors, to_tensors

__all__ = [
    "complete_bell",
    "convolution_exp",
    "convolution_log",
    "convolution_power",
    "convolve",
    "cumulants_from_moments",
    "faa_di_bruno",
    "from_tensors",
    "inverse_derivatives",
    "moments_from_cumulants",
    "partial_bell",
    "to_tensors",
]

# Help texts and pickles should name the public path of each function.
for _name in __all__:
    globals()[_name].__module__ = __name__
