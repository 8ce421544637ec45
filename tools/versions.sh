#!/usr/bin/env bash
# Runs the tests with the lowest versions that pyproject.toml allows, and then with the newest,
# PyTorch and JAX among them. The second build uses Clang if there is one, and flags that would
# break the kernels if the build let them through.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

check() {
  local bin=$work/$1/bin
  shift
  "${PYTHON:-python3}" -m venv "${bin%/bin}"
  "$bin/python" tools/requirements.py test "$@" > "$work/requirements.txt"
  "$bin/pip" install -q -r "$work/requirements.txt" ${MORE:-}
  "$bin/pip" install -q --no-deps -C "build-dir=${bin%/bin}/build" .
  "$bin/pytest" -q -n auto --dist loadgroup
}

check lowest --lowest
CXX=$(command -v clang++ clang++-14 c++ | head -n 1 || true) CXXFLAGS="-Ofast -ffast-math" \
  MORE="torch jax" check newest
