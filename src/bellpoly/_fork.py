"""FLINT's pool of threads does not survive a fork, and the child would wait for it for ever."""

import os
import sys

_threads: list[int] = []


def _stop_pool() -> None:
    context = getattr(sys.modules.get("flint"), "ctx", None)
    if context is not None and context.threads > 1:
        _threads.append(context.threads)
        context.threads = 1


def _start_pool() -> None:
    if _threads:
        sys.modules["flint"].ctx.threads = _threads.pop()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_stop_pool, after_in_parent=_start_pool, after_in_child=_start_pool)
