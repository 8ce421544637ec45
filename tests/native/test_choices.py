"""The interface that lists, forces and reports the core's algorithms."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import bellpoly as bp
from bellpoly._native import core

PRODUCT = "core.unscaled_product"


def test_every_operation_has_a_choice():
    for operation, names in core.algorithms().items():
        assert operation.startswith("core.")
        assert len(set(names)) == len(names) >= 2


def test_force_returns_the_earlier_setting():
    assert core.force(PRODUCT, "direct") is None
    assert core.force(PRODUCT, "split_fft") == "direct"
    assert core.force(PRODUCT, None) == "split_fft"
    assert core.force(PRODUCT, None) is None


@pytest.mark.parametrize("names", [("core.unknown", "direct"), (PRODUCT, "unknown")])
def test_unknown_names_are_refused(names):
    with pytest.raises(ValueError, match=r"unknown; algorithms\(\) lists"):
        core.force(*names)


def choices_of_two_short_products():
    core.take_choices()
    for _ in range(2):
        bp.convolve([1.5, -2.0], [3.0, 0.25])
    return core.take_choices()


def test_choices_are_distinct_and_are_taken_once():
    assert choices_of_two_short_products() == [(PRODUCT, "direct")]
    assert core.take_choices() == []


def test_other_threads_are_not_affected(forcing):
    with forcing("unscaled_product", "split_fft"), ThreadPoolExecutor(1) as pool:
        assert pool.submit(choices_of_two_short_products).result() == [(PRODUCT, "direct")]
        assert core.take_choices() == []
        bp.convolve([1.5, -2.0], [3.0, 0.25])


def test_workers_follow_their_caller(forcing):
    a, b = np.random.default_rng(0).normal(size=(2, 2000, 100))
    with forcing("unscaled_product", "split_fft"):
        bp.convolve(a, b, workers=3)
        assert core.take_choices() == [(PRODUCT, "split_fft")]
        bp.convolve(a[0], b[0])
