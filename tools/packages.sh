#!/usr/bin/env bash
# Installs a wheel, the sdist and a git URL outside the checkout, and runs the main job with each.
# PYTHONS lists the interpreters; by default, those from 3.11 on that PATH and pyenv have.
set -euo pipefail
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$1/python" -m pip install -q build
"$1/python" -m build --sdist --outdir "$work" . >/dev/null
cd "$work"

seen=" "
usual=(python3.{11..15} "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[1-9]*/bin/python)
for python in ${PYTHONS:-"${usual[@]}"}; do
  version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null) || continue
  [[ $seen == *" $version "* ]] && continue
  seen+="$version "
  "$python" -m venv "$version"
  "$version/bin/pip" wheel -q --no-deps --wheel-dir "wheel$version" bellpoly-*.tar.gz
  for source in "wheel$version"/*.whl bellpoly-*.tar.gz "git+file://$checkout"; do
    "$version/bin/pip" install -q --no-cache-dir "$source"
    "$version/bin/bellpoly" partial 3000 360 --sequence naturals > answer
    "$version/bin/python" -X int_max_str_digits=0 -c '
import importlib.resources, math
assert int(open("answer").read()) == math.comb(3000, 360) * 360**2640
for name in "py.typed", "__init__.pyi", "_core_baseline.pyi":
    assert (importlib.resources.files("bellpoly") / name).is_file(), name'
    echo "Python $version: $source works"
    "$version/bin/pip" uninstall -q -y bellpoly
  done
done
[[ $seen != " " ]] || { echo "found no Python from 3.11 on" >&2; exit 1; }
