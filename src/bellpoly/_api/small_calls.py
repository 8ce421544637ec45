"""The fast path for small calls, which programs make in their own loops.

The core reads the arguments, and finds the *form* of the call: everything but the numbers
themselves. For each form it keeps what `_record` below returned the first time, and runs that.
Whatever it cannot answer exactly or within rtol goes on to the function itself.
"""

import inspect
import logging
from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any, TypeAlias, TypeVar, cast

from bellpoly import _costs
from bellpoly._backends.tape.programs import Form, record_call
from bellpoly._choice import is_forcing, is_logging, log_shortcut
from bellpoly._inputs.options import DEFAULTS, checked_options
from bellpoly._native import core

_Function = TypeVar("_Function", bound=Callable[..., object])
# Given the tolerance and a call's arguments by name, this returns a kernel of the core that takes
# the call's sequences of floats. A kernel needs no recording, and suits longer sequences than a
# tape.
KernelFinder: TypeAlias = Callable[[float, dict[str, Any]], Callable[..., object] | None]

_SHARED = tuple(DEFAULTS.keywords())


def with_small_calls(
    *numbers: str, kernel: KernelFinder | None = None
) -> Callable[[_Function], _Function]:
    """Give a public function the fast path. `numbers` names its parameters that hold numbers."""

    def decorate(function: _Function) -> _Function:
        code = function.__code__
        positional = code.co_varnames[: code.co_argcount]
        positions = {i for i, name in enumerate(positional) if name in numbers}
        # Further positional arguments, where a function takes any, are sequences too.
        mask = sum(1 << i for i in range(64) if i in positions or i >= len(positional))
        # The core keeps the programs of this function in a table of its own.
        site = core.call_site(mask, set(numbers), _costs.INTEGER_CALLS)
        record, replay = partial(_record, function, mask, numbers, kernel), core.replay_call

        @wraps(function)
        def fast(*args: object, **keywords: object) -> object:
            if is_forcing() or (result := replay(site, record, args, keywords)) is None:
                return function(*args, **keywords)
            if is_logging(logging.DEBUG):
                log_shortcut("small_call")
            return result

        vars(fast)["__signature__"] = inspect.signature(function)
        return cast("_Function", fast)

    return decorate


def _record(
    function: Callable[..., object],
    mask: int,
    numbers: Sequence[str],
    kernel: KernelFinder | None,
    args: tuple[object, ...],
    keywords: dict[str, Any],
    form_fields: list[tuple[list[int], int, bool, int, int]],
) -> object:
    """Return a kernel or a compiled program for calls of this form, or None if there is neither."""
    forms = [Form(*fields) for fields in form_fields]
    try:
        options = checked_options(**{name: keywords[name] for name in _SHARED if name in keywords})
        bound = inspect.signature(function).bind(*args, **keywords)
    except (TypeError, ValueError):
        return None  # The function itself reports the mistake.
    # A kernel takes its sequences in the order of the parameters, and returns them as floats.
    suits_kernel = not (options.log or options.modulus or set(numbers) & set(keywords))
    if kernel and suits_kernel and all(len(form.shape) == 1 and form.is_real for form in forms):
        bound.apply_defaults()
        if any(form.has_floats for form in forms) and (
            found := kernel(options.tolerance, bound.arguments)
        ):
            return found

    def call(sequences: list[object]) -> object:
        traced = iter(sequences)
        return function(
            *(next(traced) if mask >> i & 1 else value for i, value in enumerate(args)),
            **{
                name: next(traced) if name in numbers else value
                for name, value in keywords.items()
                if name not in _SHARED
            },
        )

    program = record_call(call, forms, options)
    return program and core.compile_program(program)
