"""Feeds damaged input to the number and file parsers: python tools/fuzz.py [seconds]

Each input must quickly give numbers or a ValueError. Any input that does not is printed.
"""

import contextlib
import io
import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xlwt

from bellpoly._cli.reading import Layout, read_numbers, read_probabilities
from bellpoly._cli.reading.numbers import parse_list, to_float, to_fraction

PIECES = [
    *"0019,,..;;-+/ \t\n\n\r\"'eE%()[]{}:#x$|_\0€−٣²",
    "1,234",
    "e999999",
    "null",
    "total",
    "sep=;\n",
    "9" * 5000,
]
OPTIONS = {
    "column": ["x", "1", "2", "²", ""],
    "decimal": [".", ","],
    "delimiter": [",", "space", "none"],
    "encoding": ["utf-16", "cp1250", "hex"],
    "skip_rows": [1, 9],
    "skip_footer": [1, 9],
    "empty": ["zero", "skip"],
}


def seeds():
    """Yield a small valid file of each format."""
    yield from (
        b"1\n2.5\n3/4\n",
        b'id,x\n1,"1,234.5"\n2,7\n',
        b"T\nid;x\n1;1,5\n",
        b"1 2 3",
        b"[1, 2e3]",
        b'{"x": [1, 2], "y": [[3]]}',
        b'[{"x": 1}]',
        b"",
    )
    yield "x\t1\n".encode("utf-16")
    for array in (np.arange(4), np.ones((2, 2)), np.zeros(2, [("x", "f8"), ("y", "U2")])):
        np.save(stream := io.BytesIO(), array)
        yield stream.getvalue()
    frame = pd.DataFrame({"x": [1, 2.5, 3]}, [10, 20, 50])
    yield frame.to_parquet()
    for engine in ("openpyxl", "odf"):
        frame.to_excel(stream := io.BytesIO(), engine=engine)
        yield stream.getvalue()
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for row, value in enumerate([1, 2.5, xlwt.Formula("A1+1")]):
        sheet.write(row, 0, value)
    book.save(stream := io.BytesIO())
    yield stream.getvalue()


def damaged(data, rng):
    """Return the data with a few random pieces inserted, replaced or removed."""
    for _ in range(rng.randint(1, 8)):
        at = rng.randint(0, len(data))
        piece = rng.choice(
            [rng.choice(PIECES).encode()] * 6 + [rng.randbytes(1), b"", data[at // 2 : at]]
        )
        data = data[:at] + piece + data[at + rng.choice([0, 0, 1, len(piece)]) :]
    return data


def exercise(path, data, options):
    """Run every parser on the data. An error is raised only if it is not a clear ValueError."""
    path.write_bytes(data)
    for read in (
        lambda: read_numbers(str(path), Layout(**options)),
        lambda: read_probabilities(str(path), Layout(**options), None, False).masses,
        lambda: parse_list(data.decode("utf-8", "replace"), "--x"),
    ):
        for convert in (to_float, to_fraction):
            try:
                with contextlib.redirect_stderr(io.StringIO()):
                    list(map(convert, read()))
            except ValueError as error:
                if "int_max_str_digits" in str(error) or "invalid literal for" in str(error):
                    raise


def main(seconds):
    rng, samples = random.Random(), list(seeds())
    stop, runs, failures = time.monotonic() + seconds, 0, 0
    with tempfile.TemporaryDirectory() as folder:
        while (start := time.monotonic()) < stop and failures < 20:
            data = damaged(rng.choice(samples), rng)
            options = {
                name: rng.choice(values) for name, values in OPTIONS.items() if rng.random() < 0.12
            }
            runs += 1
            try:
                exercise(Path(folder, "input"), data, options)
                problem = "slow" if time.monotonic() - start > 3 else None
            except Exception as error:
                problem = repr(error)[:200]
            if problem:
                failures += 1
                print(problem, options, data.replace(b"9" * 1000, b"<999>")[:300], flush=True)
    print(f"{runs} inputs, {failures} failures")
    return failures > 0


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if len(sys.argv) > 1 else 180))
