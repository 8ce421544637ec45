"""The module paths of earlier releases, which stored pickles and scripts still name.

No such module exists on disk. `OldModules` creates each one when it is first imported, and fills it
with today's objects. The private classes of 0.1.0 become records without behaviour, which
`CompoundDistribution.__setstate__` converts.
"""

import sys
from collections import namedtuple
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_COUNT_CLASSES = "Poisson Binomial NegativeBinomial Logarithmic Listed Other Shifted ZeroModified"


def _records(names: str) -> dict[str, object]:
    return {name: type(name, (), {}) for name in names.split()}


def _moved(module: str, *names: str) -> dict[str, object]:
    return {name: getattr(import_module(module), name) for name in names}


# These paths held private objects that a pickle or an installed script names.
_PRIVATE: dict[str, Callable[[], dict[str, object]]] = {
    "applications.compound.frequencies": lambda: _records(_COUNT_CLASSES),
    "applications.compound.model": lambda: {
        **_records("Model"),
        "Beyond": namedtuple("Beyond", "mass excess absolute_error"),
    },
    "cli": lambda: _moved("bellpoly._cli", "main"),
    "engines.floating.wide": lambda: {"Scaled": namedtuple("Scaled", "mantissas exponents")},
    "engines.formula": lambda: {
        "Options": namedtuple("Options", "modulus log return_sign rtol workers")
    },
    "polynomial": lambda: _moved("bellpoly._api.polynomial", "_Bell"),
}

# These paths held public functions and classes, which a pickle names by their defining module.
_PUBLIC = (
    *("bell", "convolution", "inverse", "products", "algorithms", "algorithms.counts"),
    *("applications", "applications.derivatives", "applications.moments"),
    *("applications.symmetric", "applications.triangles", "applications.triangles.functions"),
    *("applications.compound", "applications.compound.discretize"),
    *("applications.compound.distribution", "engines", "engines.floating"),
    *("distributions", "distributions.compound", "distributions.discretize"),
    *("distributions.distribution", "distributions.independent"),
    *("multivariate._bell", "multivariate._convolution", "multivariate._derivatives"),
    *("multivariate._moments", "multivariate._tensors"),
)


class OldModules:
    """An import finder and loader for the paths above."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package != "bellpoly" or not (rest in _PRIVATE or rest in _PUBLIC):
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Returning None asks Python for an ordinary, empty module."""

    def exec_module(self, module: ModuleType) -> None:
        path = module.__name__.removeprefix("bellpoly.")
        home = import_module("bellpoly.multivariate" if "multivariate" in path else "bellpoly")

        def public_object(name: str) -> object:
            if name not in home.__all__:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return getattr(home, name)

        vars(module).update(_PRIVATE.get(path, dict)(), __getattr__=public_object)


# It comes first, so that a file left behind by an earlier installation is never loaded.
sys.meta_path.insert(0, OldModules())
