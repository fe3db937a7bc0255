"""Whether the package's file holds the value that was just worked out."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from adam.columns import shown
from adam.engine.stages import Stage
from adam.errors import AdamError
from adam.explain.wording import said
from adam.formats.datasets import read_dataset


def differences(
    path: Path | None, stage: Stage, variable: str, rows: Iterable[int]
) -> dict[int, str]:
    """A sentence for each record on which the file disagrees, or could not be asked."""
    if path is None or not path.is_file():
        return dict.fromkeys(rows, f"Not compared: the package has no file of {stage.name}.")
    try:
        frame = read_dataset(path)
    except AdamError as error:
        return dict.fromkeys(rows, f"Not compared with {path.name}: {error.problems[0].message}")
    keys = stage.plan.dataset.keys
    if lacking := [name for name in (variable, *keys) if name not in frame]:
        return dict.fromkeys(rows, f"Not compared: {path.name} has no variable {lacking[0]}.")
    found = {}
    for row in rows:
        same = frame
        for key in keys:
            same = same[_equal(same[key], stage.vector(key).item(row))]
        value = stage.vector(variable).item(row)
        if len(same) == 0:
            found[row] = f"DIFFERENT: {path.name} has no record with these keys."
        elif not _equal(same[variable], value).any():
            held = said(same[variable].iloc[0])
            found[row] = f"DIFFERENT: {path.name} has {held}, but the inputs give {said(value)}."
    return found


def _equal(column: pd.Series, value: object) -> np.ndarray:
    """As text, which is all that CSV holds."""
    codes, distinct = pd.factorize(column)
    texts = [shown(held) for held in distinct]
    if isinstance(value, pd.Timestamp):
        texts = [text.removesuffix("T00:00:00") for text in texts]
    return np.array([text == shown(value) for text in [*texts, ""]])[codes]
