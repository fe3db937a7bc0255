"""Time one library's call on an XPT file, and print the seconds.

Usage: python xpt_calls.py read LIBRARY SMALL_FILE FILE
       python xpt_calls.py write LIBRARY SMALL_FILE FILE NEW_FILE
       python xpt_calls.py both LIBRARY SMALL_FILE FILE_TO_READ FILE_TO_COPY NEW_FILE

A writer is given what its own library reads. Each call is first made on the small file, so that
what it imports on first use is not timed.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

Read = Callable[[str], Any]
# Takes the file to copy and the new file, reads the first, and returns the call that writes.
Prepare = Callable[[str, str], Callable[[], Any]]


def use_adam() -> tuple[Read, Prepare]:
    from adam import read_xpt, write_xpt

    def prepare(source: str, target: str) -> Callable[[], Any]:
        frame = read_xpt(source)
        return lambda: write_xpt(frame, target)

    return read_xpt, prepare


def use_pyreadstat() -> tuple[Read, Prepare]:
    import pyreadstat

    def prepare(source: str, target: str) -> Callable[[], Any]:
        # Dates stay numbers, which spares the writer converting them.
        frame, about = pyreadstat.read_xport(source, disable_datetime_conversion=True)
        formats = {name: form for name, form in about.original_variable_types.items() if form}
        return lambda: pyreadstat.write_xport(
            frame,
            target,
            table_name=_member(target),
            file_format_version=5,
            column_labels=about.column_labels,
            variable_format=formats,
        )

    return pyreadstat.read_xport, prepare


def use_polars() -> tuple[Read, Prepare]:
    import polars_readstat

    def read(source: str) -> Any:
        return polars_readstat.scan_readstat(source, preserve_order=True).collect()

    def prepare(source: str, target: str) -> Callable[[], Any]:
        frame = read(source)
        variables = polars_readstat.ScanReadstat(source).metadata["columns"]
        labels = {variable["name"]: variable["label"] for variable in variables}
        return lambda: polars_readstat.write_xpt(
            frame, target, version=5, table_name=_member(target), variable_labels=labels
        )

    return read, prepare


def use_polars_to_pandas() -> tuple[Read, Prepare]:
    read, prepare = use_polars()
    return lambda source: read(source).to_pandas(), prepare


def _member(path: str) -> str:
    return Path(path).stem.upper()


def _timed(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    result = call()
    seconds = time.perf_counter() - start
    del result  # Only now, so that freeing it is not timed.
    return seconds


LIBRARIES = {
    "adam": use_adam,
    "pyreadstat": use_pyreadstat,
    "polars": use_polars,
    "polars-to-pandas": use_polars_to_pandas,
}


def main(action: str, library: str, small: str, *files: str) -> None:
    read, prepare = LIBRARIES[library]()
    seconds = 0.0
    if action != "write":
        read(small)
        seconds += _timed(lambda: read(files[0]))
    if action != "read":
        source, target = files[-2:]
        prepare(small, target)()
        Path(target).unlink()
        seconds += _timed(prepare(source, target))
    print(seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
