"""The tail of a weighted sum of chi-square variables, which is that of a quadratic form in normals.

For these weights, Davies (1980) gives the cdf at 1, 7 and 20 as 0.0542, 0.4936 and 0.8760.
"""

from scipy import stats

import bellpoly as bp

square = bp.Distribution(stats.chi2(1), step=0.0002)
total = sum(weight * square for weight in (6, 3, 1))

for x in (1, 7, 20):
    print(f"P(Q <= {x}) = {total.cdf(x):.4f}")
print(f"P(Q > 200) = {total.sf(200):.3e}")
