"""Writing of a distribution to the file that --output names, in the format of its extension."""

import importlib
import io
import json
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeAlias

from bellpoly._cli.printing import replacing
from bellpoly._errors import import_extra
from bellpoly._types import Array

Columns: TypeAlias = dict[str, Array]
_Encoder: TypeAlias = Callable[[Columns], Iterable[bytes]]


def _delimited(delimiter: str, columns: Columns) -> Iterator[bytes]:
    yield f"{delimiter.join(columns)}\n".encode()
    for row in zip(*(map(float, column) for column in columns.values())):
        yield f"{delimiter.join(map(repr, row))}\n".encode()


def _json(columns: Columns) -> Iterator[bytes]:
    yield json.dumps({name: column.tolist() for name, column in columns.items()}).encode() + b"\n"


def _npy(columns: Columns) -> Iterator[bytes]:
    import numpy as np

    records = np.empty(len(columns["amount"]), [(name, float) for name in columns])
    for name, column in columns.items():
        records[name] = column
    np.save(stream := io.BytesIO(), records)
    yield stream.getvalue()


def _parquet(columns: Columns) -> Iterator[bytes]:
    arrow, parquet = (import_extra(name, "parquet") for name in ("pyarrow", "pyarrow.parquet"))
    parquet.write_table(arrow.table(columns), stream := io.BytesIO())
    yield stream.getvalue()


_ENCODERS: dict[str, _Encoder] = {
    ".csv": partial(_delimited, ","),
    ".tsv": partial(_delimited, "\t"),
    ".json": _json,
    ".npy": _npy,
    ".parquet": _parquet,
}
_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
# These extensions, and numeric ones as in total.2024, name no particular format. They get CSV.
_GENERIC = ("", ".txt", ".text", ".dat", ".data", ".out", ".log", ".tmp")


def format_of(path: Path) -> tuple[_Encoder, str | None]:
    """Return the encoder and the compression module that a name asks for, or refuse the name."""
    compressor = _COMPRESSORS.get(path.suffix.lower())
    suffix = (path.with_suffix("") if compressor else path).suffix.lower()
    if suffix in _GENERIC or suffix[1:].isdecimal():
        suffix = ".csv"
    if suffix not in _ENCODERS:
        raise ValueError(
            f"--output cannot write {suffix} files; end the name in one of {', '.join(_ENCODERS)}"
        )
    if suffix == ".parquet":
        import_extra("pyarrow", "parquet")
    return _ENCODERS[suffix], compressor


def write_columns(columns: Columns, path: Path) -> None:
    encode, compressor = format_of(path)
    with replacing(path) as stream:
        if compressor is None:
            stream.writelines(encode(columns))
        else:  # Unlike gzip.open, this does not store the temporary file's name.
            stream.write(importlib.import_module(compressor).compress(b"".join(encode(columns))))
