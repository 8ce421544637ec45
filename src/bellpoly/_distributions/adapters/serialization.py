"""The storage of a user's distribution inside a pickle.

Some distributions cannot be pickled, and some come back changed. So a round trip is tried before
pickling, and a few values are stored with the distribution and compared again on loading.
"""

import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from bellpoly._distributions.adapters.calls import call_quietly
from bellpoly._distributions.adapters.continuous import ContinuousAdapter
from bellpoly._distributions.adapters.lattice import LatticeAdapter
from bellpoly._distributions.adapters.scipy_classes import restore_parameters
from bellpoly._stored import State
from bellpoly._types import Array

# These libraries can pickle lambdas and local classes. If the program has imported one, as Dask and
# joblib do, it may be the one that is pickling us.
_RICHER_PICKLERS = ("cloudpickle", "joblib.externals.cloudpickle", "dill")


def _picklers() -> Iterator[Callable[[object], bytes]]:
    yield pickle.dumps
    yield from (sys.modules[name].dumps for name in _RICHER_PICKLERS if sys.modules.get(name))


def _values(source: object, method: str, amounts: Array) -> Array:
    """Evaluate the pmf or the cdf of a distribution, which may itself be the cdf."""
    function = getattr(source, method, source)
    assert callable(function)
    return call_quietly(function, amounts)


def store_source(adapter: ContinuousAdapter | LatticeAdapter) -> State:
    """Return the entries of a state from which `load_source` rebuilds the user's object."""
    if isinstance(adapter, LatticeAdapter):
        method, amounts = "pmf", adapter.atoms().amounts[adapter.stored.argmax() :][:4].copy()
    else:
        method, amounts = "cdf", np.array([adapter.isf(tail) for tail in (0.8, 0.4, 0.05)])
    check = method, amounts, _values(adapter.source, method, amounts)
    for dumps in _picklers():
        # Pickling and loading run the user's own code, which may raise anything.
        with suppress(Exception):
            state = {"pickled_source": dumps(adapter.source), "check": check}
            load_source(state)
            return state
    raise pickle.PicklingError(
        f"this Distribution cannot be pickled, because {adapter.name} does not survive pickling; "
        "use a frozen SciPy distribution, or a function or class defined at the top level of a "
        "module, or pass bellpoly.discretize(...) of it instead"
    )


def load_source(state: State) -> object:
    """Return the user's object from a state. Release 0.2.0 stored it directly, with no check."""
    source = state["source"] if "source" in state else pickle.loads(state["pickled_source"])
    restore_parameters(source)
    if "check" in state:
        method, amounts, expected = state["check"]
        if not np.allclose(_values(source, method, amounts), expected, rtol=1e-9, atol=0):
            raise pickle.UnpicklingError(
                "the distribution inside this pickle no longer gives the probabilities that it "
                "gave when it was stored; build the Distribution again"
            )
    return source
