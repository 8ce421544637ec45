import shlex

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def run(capsys):
    """Runs the command in this process, and gives its status, output and messages."""
    from bellpoly._cli import main

    def run(command, *more):
        status = main([*shlex.split(command), *map(str, more)])
        return status, *capsys.readouterr()

    return run
