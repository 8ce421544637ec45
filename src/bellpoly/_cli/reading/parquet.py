"""Reading of Parquet files, by way of CSV, for which there is a fast reader of long files.

pandas stores a named index as an ordinary column. It gives an unnamed index a reserved name, and
keeps a RangeIndex in the file's metadata only. Those two, and columns of nested values such as
intervals, are *hidden*: they are read only if asked for by name, and never compete with the data.
"""

import contextlib
import io
from collections.abc import Iterator
from typing import Any

from bellpoly._cli.reading.layout import same_name
from bellpoly._cli.reading.numbers import is_number
from bellpoly._errors import import_extra
from bellpoly._limits import require

_RESERVED = "__index_level_"


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and data.endswith(b"PAR1")


@contextlib.contextmanager
def _opened(data: bytes) -> Iterator[Any]:  # PyArrow has no type annotations.
    arrow, parquet = (import_extra(name, "parquet") for name in ("pyarrow", "pyarrow.parquet"))
    try:
        yield parquet.ParquetFile(arrow.BufferReader(data))
    except (arrow.ArrowException, OSError, KeyError, TypeError) as error:
        raise ValueError(f"this Parquet file cannot be read ({error})") from None


def _is_nested(field: Any) -> bool:
    """Return whether a column of data holds lists or structures, even behind an extension type."""
    storage = getattr(field.type, "storage_type", field.type)
    return storage.num_fields > 0 and not field.name.startswith(_RESERVED)


def _hidden_columns(file: Any) -> dict[str, str | range]:
    """Map a name for each hidden column to its name in the file, or to the range that it is."""
    schema = file.schema_arrow
    found: list[tuple[str, str | range]]
    found = [("index", name) for name in schema.names if name.startswith(_RESERVED)]
    for index in (schema.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict):
            values = range(index["start"], index["stop"], index["step"])
            # Another tool may have filtered the rows and kept the metadata, which is then stale.
            if len(values) == file.metadata.num_rows:
                found.append((str(index["name"] or "index"), values))
    hidden: dict[str, str | range] = {f.name: f.name for f in schema if _is_nested(f)}
    for name, source in found:
        while any(same_name(taken, name) for taken in (*schema.names, *hidden)) or is_number(name):
            name = f"pandas {name}"
        hidden[name] = source
    return hidden


def hidden_column_names(data: bytes) -> list[str]:
    """Return the names under which the hidden columns of a file can be read."""
    with _opened(data) as file:
        return list(_hidden_columns(file))


def as_csv(data: bytes, wanted: str | None) -> bytes:
    """Convert a file to CSV, with a hidden column at the end if it has the wanted name.

    Every cell is quoted, so that a null stays an empty cell.
    """
    arrow, csv = (import_extra(name, "parquet") for name in ("pyarrow", "pyarrow.csv"))

    def text(column: Any) -> Any:
        try:
            return column.cast(arrow.string()).fill_null("")
        except arrow.ArrowException:  # A column of UUIDs, say, must not stop the others being read.
            return arrow.repeat("<not text>", len(column))

    with _opened(data) as file:
        require(60 * file.metadata.num_rows * (file.metadata.num_columns + 1), 0, "split the file")
        frame = file.read()
        columns = [
            (f"column {field.name}" if is_number(field.name) else field.name, text(column))
            for field, column in zip(frame.schema, frame.columns)
            if not (_is_nested(field) or field.name.startswith(_RESERVED))
        ]
        for name, source in _hidden_columns(file).items():
            if wanted and same_name(name, wanted):
                labels = source if isinstance(source, range) else frame[source].to_pylist()
                texts = ["" if label is None else str(label) for label in labels]
                columns.append((name, arrow.array(texts, arrow.string())))
        stream = io.BytesIO()
        csv.write_csv(arrow.table([c for _, c in columns], [name for name, _ in columns]), stream)
    return stream.getvalue()
