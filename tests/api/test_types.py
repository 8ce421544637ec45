"""The stub against the real signatures, and what a user's type checker infers from it."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import bellpoly as bp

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


STUB = ast.parse(Path(bp.__file__).with_suffix(".pyi").read_text()).body
PUBLIC = [getattr(module, name) for module in (bp, bp.multivariate) for name in module.__all__]


def fields(name):
    """The keys of one of the stub's TypedDicts."""
    node = next((n for n in STUB if isinstance(n, ast.ClassDef) and n.name == name), None)
    return {line.target.id for line in node.body} | fields(node.bases[0].id) if node else set()


@pytest.mark.parametrize("name", sorted({n.name for n in STUB if isinstance(n, ast.FunctionDef)}))
def test_each_overload_fits_the_real_signature(name):
    real = inspect.getfullargspec(getattr(bp, name))
    assert real.varkw is None
    for overload in (n.args for n in STUB if isinstance(n, ast.FunctionDef) and n.name == name):
        assert [a.arg for a in overload.args] == real.args
        assert (overload.vararg and overload.vararg.arg) == real.varargs
        keywords = {a.arg for a in overload.kwonlyargs} | fields(overload.kwarg.annotation.slice.id)
        assert keywords <= set(real.kwonlyargs)
    assert keywords == set(real.kwonlyargs)  # the last overload takes everything


@pytest.mark.parametrize("function", list(filter(inspect.isfunction, PUBLIC)))
def test_each_docstring_describes_its_own_parameters(function):
    heads = re.findall(r"^([\w*, ]+) : .*\n?", inspect.getdoc(function), re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(heads))) == set(inspect.signature(function).parameters)
