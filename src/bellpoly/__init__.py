"""Bell polynomials and convolution powers, exact or accurate in every entry.

Results have the kind of number that the input has. These keywords mean the same everywhere:

``modulus``
    Give exact results modulo this integer, which is 2 or more.
``log``
    Give the natural logarithm of each magnitude as a float, however large or small the value.
``return_sign``
    With ``log=True``, give the pair (logarithms, signs).
``rtol``
    The relative error allowed in each floating entry; 1e-10 by default.
``workers``
    The most threads to use; by default one for each core. Results do not depend on it.

Only the names listed here are public; the modules inside the package are not.
"""

from bellpoly._errors import AccuracyWarning, LimitError
from bellpoly._limits import limits
from bellpoly.algorithms.counts import operation_count
from bellpoly.applications.compound.discretize import discretize
from bellpoly.applications.compound.distribution import CompoundDistribution, compound
from bellpoly.applications.derivatives import faa_di_bruno, inverse_derivatives
from bellpoly.applications.moments import cumulants_from_moments, moments_from_cumulants
from bellpoly.applications.symmetric import (
    determinant_from_traces,
    elementary_from_power_sums,
    power_sums_from_elementary,
)
from bellpoly.applications.triangles import bell_number, lah, stirling1, stirling2, touchard
from bellpoly.bell import bell_column, bell_row, bell_table, complete_bell, partial_bell
from bellpoly.convolution import OffsetSequence, convolution_power, convolution_root, convolve
from bellpoly.inverse import bell_transform, inverse_bell, inverse_bell_transform
from bellpoly.polynomial import Polynomial, bell_polynomial

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "CompoundDistribution",
    "LimitError",
    "OffsetSequence",
    "Polynomial",
    "bell_column",
    "bell_number",
    "bell_polynomial",
    "bell_row",
    "bell_table",
    "bell_transform",
    "complete_bell",
    "compound",
    "convolution_power",
    "convolution_root",
    "convolve",
    "cumulants_from_moments",
    "determinant_from_traces",
    "discretize",
    "elementary_from_power_sums",
    "faa_di_bruno",
    "inverse_bell",
    "inverse_bell_transform",
    "inverse_derivatives",
    "lah",
    "limits",
    "moments_from_cumulants",
    "operation_count",
    "partial_bell",
    "power_sums_from_elementary",
    "stirling1",
    "stirling2",
    "touchard",
]
