from contextlib import contextmanager

import pytest

from bellpoly._native import core


@contextmanager
def _forcing(operation, algorithm, **others):
    settings = {operation: algorithm, **others}
    earlier = {name: core.force(f"core.{name}", value) for name, value in settings.items()}
    core.take_choices()
    try:
        yield
        assert (f"core.{operation}", algorithm) in core.take_choices(), "it did not run"
    finally:
        for name, value in earlier.items():
            core.force(f"core.{name}", value)


@pytest.fixture
def forcing():
    """Return a context manager that forces an algorithm of the core and checks that it ran.

    Its keywords force the algorithms of other operations, so that the call gets to this one.
    """
    return _forcing
