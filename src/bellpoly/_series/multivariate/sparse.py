"""Decides whether a product fills so little of its layout that ``sparse_terms.py`` is faster."""

from math import prod

from bellpoly import _costs
from bellpoly._series.multivariate.layout import Layout


def is_sparse(terms: int, layout: Layout) -> bool:
    """Say whether a product with so many terms is best computed without this layout."""
    least = terms * _costs.SPARSE_TERM_ENTRIES
    return prod(layout.shape) > least and (layout.order > least or layout.size > least)
