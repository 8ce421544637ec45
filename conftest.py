import shlex
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import bellpoly

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace):
    doctest_namespace.update(bp=bellpoly, np=np, Fraction=Fraction)


@pytest.fixture
def run(capsys):
    """Runs the command in this process, and gives its status, output and messages."""
    from bellpoly.cli import main

    def run(command, *more):
        status = main([*shlex.split(command), *map(str, more)])
        return status, *capsys.readouterr()

    return run
