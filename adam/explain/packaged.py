"""Whether the package's file holds the value that was just worked out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from adam.columns import shown
from adam.engine.stages import Stage
from adam.errors import AdamError
from adam.explain.wording import said
from adam.formats.datasets import read_dataset
from adam.formats.xpt_lazy import open_xpt
from adam.vectors import Vector, vectors_of


def differences(
    path: Path | None, stage: Stage, variable: str, rows: Iterable[int]
) -> dict[int, str]:
    """A sentence for each record on which the file disagrees, or could not be asked."""
    if path is None or not path.is_file():
        return dict.fromkeys(rows, f"Not compared: the package has no file of {stage.name}.")
    keys = stage.plan.dataset.keys
    names = list(dict.fromkeys([variable, *keys]))
    try:
        written = _read(path, names)
    except AdamError as error:
        return dict.fromkeys(rows, f"Not compared with {path.name}: {error.problems[0].message}")
    if lacking := [name for name in names if name not in written]:
        return dict.fromkeys(rows, f"Not compared: {path.name} has no variable {lacking[0]}.")
    found = {}
    for row in rows:
        same = np.arange(len(written[variable]))
        for key in keys:
            same = same[_equal(written[key].at(same), stage.vector(key).item(row))]
        value = stage.vector(variable).item(row)
        if len(same) == 0:
            found[row] = f"DIFFERENT: {path.name} has no record with these keys."
        elif not _equal(written[variable].at(same), value).any():
            held = said(written[variable].item(same[0]))
            found[row] = f"DIFFERENT: {path.name} has {held}, but the inputs give {said(value)}."
    return found


def _read(path: Path, names: Sequence[str]) -> dict[str, Vector]:
    """Those of these variables that the file has. A transport file's others are not decoded."""
    if path.suffix.lower() != ".xpt":
        return vectors_of(read_dataset(path).filter(names))
    dataset, _ = open_xpt(path, None)
    return dataset.read([name for name in names if name in dataset.kinds])


def _equal(vector: Vector, value: object) -> np.ndarray:
    """As text, which is all that CSV holds."""
    codes, distinct = vector.coded
    texts = [shown(held) for held in distinct.series()]
    if isinstance(value, pd.Timestamp):
        texts = [text.removesuffix("T00:00:00") for text in texts]
    wanted = shown(value)
    return np.array([text == wanted for text in [*texts, ""]])[codes]
