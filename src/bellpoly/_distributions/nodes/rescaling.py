"""The approximate move of a node to a grid that its values do not lie on.

Each input of the expression is rounded anew, by the unbiased method, so the mean is kept and a long
tail is never enumerated on the old grid.
"""

from math import inf

import numpy as np

from bellpoly._distributions.nodes import operations
from bellpoly._distributions.nodes.affine import Affine
from bellpoly._distributions.nodes.base import Node
from bellpoly._distributions.nodes.compound import Compound
from bellpoly._distributions.nodes.discretization import Discretization
from bellpoly._distributions.nodes.discretized_continuous import DiscretizedContinuous
from bellpoly._distributions.nodes.discretized_lattice import DiscretizedLattice
from bellpoly._distributions.nodes.evaluated import Evaluated
from bellpoly._distributions.nodes.explicit import FiniteNode
from bellpoly._distributions.nodes.layer import Layer
from bellpoly._distributions.nodes.mixture import Mixture
from bellpoly._distributions.nodes.queries import Queries
from bellpoly._distributions.nodes.random_sum import RandomSum
from bellpoly._distributions.nodes.sum import Sum
from bellpoly._distributions.nodes.truncated import Truncated
from bellpoly._inputs.options import Options

_UNBIASED = Discretization(method="unbiased", floor=-inf)
_MOST_ENUMERATED = 2**21


def shifted(node: Node, shift: float) -> Node:
    """Return X + shift. A fractional shift is shared between its two neighbours."""
    if not shift % 1:
        return operations.affine(node, 1, int(shift))
    return Sum([(node, 1), (FiniteNode(*_UNBIASED.atoms(np.array([shift]), np.ones(1))), 1)])


def rescaled(node: Node, ratio: float, options: Options) -> Node:
    """Return a variable on the integers that is close to ratio X, for a positive ratio."""
    if isinstance(node, DiscretizedContinuous):
        step = node.rule.step / ratio
        return DiscretizedContinuous(node.loss, node.rule._replace(step=step, method="unbiased"))
    if isinstance(node, DiscretizedLattice):
        step = node.rule.step / ratio
        return DiscretizedLattice(node.loss, node.rule._replace(step=step, method="unbiased"))
    if isinstance(node, Evaluated):
        return rescaled(node.base.node, ratio, options)
    low, high = node.span(-750)
    # Rounding the total once adds less spread than rounding each of its inputs.
    if high - low > _MOST_ENUMERATED and (rebuilt := _from_operands(node, ratio, options)):
        return rebuilt
    atoms = node if isinstance(node, FiniteNode) else operations.stored(Queries(node, options))
    support = (float(np.floor(ratio * node.lowest)), float(np.ceil(ratio * node.highest)))
    points, masses = _UNBIASED.atoms(ratio * atoms.points, atoms.masses)
    return FiniteNode(points, masses, support=None if atoms.support is None else support)


def _from_operands(node: Node, ratio: float, options: Options) -> Node | None:
    """Rebuild a node from its rescaled operands, or return None if it has none."""
    if isinstance(node, Compound | RandomSum):
        return operations.random_sum(node.count, rescaled(node.claim, ratio, options), options)
    if isinstance(node, Sum):
        if not all(isinstance(term, Node) for term, _ in node.terms) and len(node.terms) == 1:
            return None
        return Sum((rescaled(operations.as_node(x), ratio, options), k) for x, k in node.terms)
    if isinstance(node, Mixture):
        return operations.mixed([(rescaled(x, ratio, options), w) for x, w in node.parts])
    if isinstance(node, Affine):
        base = rescaled(node.base, ratio * abs(node.scale), options)
        return shifted(operations.affine(base, 1 if node.scale > 0 else -1), ratio * node.shift)
    if isinstance(node, Layer):
        queries = Queries(rescaled(node.base.node, ratio * node.scale, options), options)
        cap = max(round(ratio * node.cap), 1) if node.cap < inf else inf
        return operations.layer(queries, 1, round(ratio * node.attachment), cap)
    if isinstance(node, Truncated):
        queries = Queries(rescaled(node.base.node, ratio, options), options)
        return operations.truncated(queries, *np.rint([ratio * node.low, ratio * node.high]))
    return None
