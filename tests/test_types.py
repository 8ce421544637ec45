"""What a user's type checker infers from the stub."""

import subprocess
import sys

USAGE = """
from decimal import Decimal
from fractions import Fraction
from typing import Any, assert_type

import numpy as np
from numpy.typing import NDArray

import bellpoly as bp

assert_type(bp.partial_bell(3, 2, [1, 2]), int)
assert_type(bp.partial_bell(3, 2, [Fraction(1), Fraction(2)], ordinary=True), Fraction)
assert_type(bp.partial_bell(3, 2, [1.0, 2.0], rtol=1e-6), float)
assert_type(bp.partial_bell(3, 2, [1, 2], log=True), float)
assert_type(bp.complete_bell(1, [1j]), complex)
assert_type(bp.bell_row(1, [Decimal(1)]), list[Decimal])
assert_type(bp.bell_table(3, range(3)), list[list[int]])
assert_type(bp.convolve([1.0], [2.0], terms=1), NDArray[np.float64])
assert_type(bp.convolution_root([1, 1], 2), list[int | Fraction])
assert_type(bp.convolution_power(bp.OffsetSequence([1], -1), 2), bp.OffsetSequence)
assert_type(bp.partial_bell(3, 2, np.ones((5, 2))), Any)
assert_type(bp.stirling2(5, 2), int)
assert_type(bp.compound(2, [0.5, 0.5]).mean(), float)
assert_type(bp.bell_polynomial(3) * 2, bp.Polynomial)
"""


def test_result_types(tmp_path):
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "-c", USAGE]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
