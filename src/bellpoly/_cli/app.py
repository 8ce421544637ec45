"""The Typer application, and the means to share groups of options between its commands."""

import dataclasses
import inspect
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

import bellpoly

_COMMANDS: dict[str, Callable[..., None]] = {}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bellpoly {bellpoly.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Bell polynomials and convolution powers, exact or accurate in every entry.

    \b
    Examples:
      bellpoly partial 6 3 --x 1,2,3,5
      bellpoly partial 3000 360 --file values.txt
      bellpoly power 100 --x 0.5,0.5
      bellpoly polynomial 6 3 --latex
      bellpoly compound --losses claims.csv --column paid --poisson 40 --step 100
    """


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Register a command. A parameter whose type is a dataclass stands for a group of options."""
    _COMMANDS[function.__name__.rstrip("_")] = function
    return function


def build(first_argument: str) -> Any:  # Typer's versions return different classes.
    """Build the Click program. To start faster, it has only the command that is called."""
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_root)
    for name in [first_argument] if first_argument in _COMMANDS else _COMMANDS:
        # Only `power` has an argument that may be negative, and so look like an option.
        settings = {"ignore_unknown_options": name == "power"}
        app.command(name, context_settings=settings)(_with_groups_spread(_COMMANDS[name]))
    return typer.main.get_command(app)


def refuse_repeated_options(program: Any, arguments: Sequence[str]) -> None:
    """Refuse an option that is given twice, of which Click would silently keep the last value.

    With several files, the user may expect each value to apply to one file.
    """
    given = Counter(argument.partition("=")[0] for argument in arguments)
    for option in program.commands[arguments[0]].params:
        name = option.opts[0]
        if name.startswith("--") and given[name] > 1 and not (option.multiple or option.is_flag):
            remedy = "list its values with commas" if name == "--counts" else "give it once"
            raise ValueError(f"{name} is repeated, but one value serves all files; {remedy}")


def _with_groups_spread(function: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that Typer sees each field of a dataclass parameter as an option."""
    parameters: list[inspect.Parameter] = []
    groups = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation) and isinstance(
            parameter.annotation, type
        ):
            members = inspect.signature(parameter.annotation).parameters
            groups[name] = parameter.annotation, list(members)
            parameters += members.values()
        else:
            parameters.append(parameter)

    def run(**given: object) -> None:
        for name, (group, fields) in groups.items():
            given[name] = group(**{field: given.pop(field) for field in fields})
        function(**given)

    run.__doc__ = function.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    return run
