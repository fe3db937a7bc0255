"""SDTM of any size, made once in the work folder and reused."""

from __future__ import annotations

import importlib.util
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

import adam

PILOT = "cdiscpilot01"
SAMPLES = Path(__file__).resolve().parents[1] / "data_samples"
ADAM = (sys.executable, "-m", "adam")

_IDS = ("USUBJID", "SUBJID")
_DIGITS = 3
_CARD = 80
_RECORDS_FOLLOW = b"HEADER RECORD*******OBS     HEADER RECORD"


class Unavailable(Exception):
    """Something that a benchmark needs is not installed."""


def write_repeated(frame: pd.DataFrame, path: Path, copies: int) -> None:
    """Write the records `copies` times, with 001-, 002- and so on before each subject's ids.

    Only one copy is ever in memory. A dataset without subjects is written once.
    """
    if copies >= 10**_DIGITS:
        raise ValueError(f"{copies:,} copies cannot be numbered with {_DIGITS} digits.")
    ids = [name for name in _IDS if name in frame]
    first = frame.assign(**{name: "0" * _DIGITS + "-" + frame[name] for name in ids})
    adam.write_xpt(first, path)
    if not ids or frame.empty:
        return
    # Version 5 is a header, then records of one width, which it does not count.
    lengths = adam.read_xpt(path).attrs["lengths"]
    starts = dict(zip(lengths, np.cumsum([0, *lengths.values()]), strict=False))
    content = path.read_bytes()
    header = content.index(_RECORDS_FOLLOW) + _CARD
    records = np.frombuffer(content, np.uint8, len(frame) * sum(lengths.values()), header)
    records = records.reshape(len(frame), -1).copy()
    with path.open("wb") as file:
        file.write(content[:header])
        for copy in range(1, copies + 1):
            number = np.frombuffer(str(copy).zfill(_DIGITS).encode(), np.uint8)
            for name in ids:
                given = frame[name].notna().to_numpy()
                records[given, starts[name] : starts[name] + _DIGITS] = number
            file.write(records.data)
        file.write(b" " * (-file.tell() % _CARD))


def pilot(work: Path, times: int, one_in: int = 1) -> Path:
    """CDISC's pilot study, or one subject in so many, `times` times. Sites stay as they are."""

    def fill(folder: Path) -> None:
        files = _pilot_files()
        subjects = _labelled(files["dm"])["USUBJID"][::one_in]
        for name, file in files.items():
            frame = _labelled(file)
            if "USUBJID" in frame:
                frame = frame[frame["USUBJID"].isin(subjects)]
            write_repeated(frame, folder / f"{name}.xpt", times)

    return _once(work / (f"{PILOT}-x{times}" + (f"-1in{one_in}" if one_in > 1 else "")), fill)


def lab_file(work: Path, megabytes: float) -> Path:
    """The pilot's LB, repeated under new subject ids, and cut off at this size."""

    def fill(folder: Path) -> None:
        parts = [_labelled(file) for name, file in _pilot_files().items() if name[:2] == "lb"]
        lb = pd.concat(parts).sort_values(["USUBJID", "LBSEQ"], ignore_index=True)
        lb.attrs = parts[0].attrs
        path = folder / "lb.xpt"
        write_repeated(lb, path, 1)
        copies = megabytes * 1e6 / path.stat().st_size
        write_repeated(lb, path, int(copies) + 1)
        adam.write_xpt(adam.read_xpt(path).head(round(copies * len(lb))), path)

    return _once(work / f"lb-{megabytes:g}mb", fill) / "lb.xpt"


def simulated(work: Path, study: str, subjects: int) -> Path:
    def fill(folder: Path) -> None:
        command = [*ADAM, "simulate", study, "--subjects", str(subjects), "--out", str(folder)]
        subprocess.run([*command, "--seed", "1"], check=True, capture_output=True)

    return _once(work / f"{study}-{subjects}", fill)


def repeated(source: Path, names: Iterable[str], copies: int) -> Path:
    """These XPT files of a folder, with each subject `copies` times."""

    def fill(folder: Path) -> None:
        for name in names:
            write_repeated(adam.read_xpt(source / name), folder / name, copies)

    return _once(source.with_name(f"{source.name}-x{copies}"), fill)


def _once(folder: Path, fill: Callable[[Path], None]) -> Path:
    """Filled under another name, so that an interrupted run leaves nothing to be reused."""
    if not folder.is_dir():
        print(f"Generating {folder.name}", file=sys.stderr)
        partial = folder.with_name(folder.name + ".partial")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        fill(partial)
        partial.rename(folder)
    return folder


def _pilot_files() -> dict[str, Path]:
    source = tomllib.loads((SAMPLES / "demos.toml").read_text(encoding="utf-8"))["published"][PILOT]
    package = importlib.util.find_spec(source["package"])
    if package is None or package.origin is None:
        raise Unavailable(f"the pilot's data need {source['package']}, which is not installed")
    root = Path(package.origin).parent
    return {file.stem: file for pattern in source["files"] for file in sorted(root.glob(pattern))}


def _labelled(file: Path) -> pd.DataFrame:
    table = pq.read_table(file)
    frame = table.to_pandas()
    frame.attrs = {
        "label": table.schema.metadata[b"label"].decode(),
        "labels": {field.name: field.metadata[b"label"].decode() for field in table.schema},
    }
    return frame
