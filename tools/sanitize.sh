#!/usr/bin/env bash
# Runs the given tests on a core built with AddressSanitizer and UBSan. Needs GCC on Linux.
set -euo pipefail
bin=$1
shift
target=$PWD/build/sanitized
"$bin/python" -m pip install -q --no-deps --upgrade --target "$target" . \
  -C cmake.define.BELLPOLY_SANITIZE=ON -C cmake.define.BELLPOLY_THIS_MACHINE=ON \
  -C cmake.build-type=RelWithDebInfo -C build-dir=build/sanitize

# Python itself is not instrumented, so the runtimes are preloaded and its leaks are ignored.
export PYTHONPATH=$target ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1
LD_PRELOAD="$(c++ -print-file-name=libasan.so) $(c++ -print-file-name=libstdc++.so)"
export LD_PRELOAD
for level in $("$bin/python" -c 'from bellpoly._native import LEVELS; print(*LEVELS)'); do
  BELLPOLY_SIMD=$level "$bin/python" -m pytest -q -n auto "$@"
done
