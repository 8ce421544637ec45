"""The pickled state of a public class, which holds only built-in values and a format number.

Format 1 has no number. It is the object's own attributes, as 0.1.0 had them.
"""

from typing import Any, TypeAlias

State: TypeAlias = dict[str, Any]

_FORMAT = 2


def numbered(**values: object) -> State:
    return {"version": _FORMAT, **values}


def format_of(state: State) -> int:
    version: int = state.get("version", 1)
    if version > _FORMAT:
        raise ValueError(
            f"this was pickled in format {version}, and this bellpoly reads up to {_FORMAT}; "
            "upgrade bellpoly"
        )
    return version
