"""Forest plots and scatter plots as PNG, drawn with no screen."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from adam.derive.strings import with_decimals
from adam.displays.model import Effect, Forest, Scatter
from adam.submission.markup import printable
from adam.tables.picture import Picture

# On top of the defaults, so that a user's matplotlibrc changes nothing.
_STYLE = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# Told apart by readers who are colour-blind, and by their shapes in grey.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000")
_MARKERS = "o^sDvPX"
_LINES_ON_A_PAGE, _WRAPPED_LINES_ON_A_PAGE = 28, 14
_LABEL_WIDTH = 70

Line = tuple[str, Effect | None]


def draw(figure: Forest | Scatter) -> list[Picture]:
    with matplotlib.style.context(["default", _STYLE]):
        if isinstance(figure, Scatter):
            return [_scatter(figure)]
        return [_forest(figure, lines) for lines in _forest_pages(figure)]


def _forest_pages(forest: Forest) -> list[list[Line]]:
    labels = [effect.label for effects in forest.sections.values() for effect in effects]
    wraps = any(len(label) > _LABEL_WIDTH for label in [*forest.sections, *labels])
    room = _WRAPPED_LINES_ON_A_PAGE if wraps else _LINES_ON_A_PAGE
    pages: list[list[Line]] = [[]]
    for heading, effects in forest.sections.items():
        for start in range(0, max(len(effects), 1), room - 1):
            some = effects[start : start + room - 1]
            if len(pages[-1]) + len(some) >= room:
                pages.append([])
            pages[-1] += [(heading, None), *((effect.label, effect) for effect in some)]
    return pages


def _forest(forest: Forest, lines: Sequence[Line]) -> Picture:
    labels = [textwrap.fill(printable(label), _LABEL_WIDTH) for label, _ in lines]
    pitch = 0.34 if any("\n" in label for label in labels) else 0.26
    figure = Figure(figsize=(9.4, min(0.9 + pitch * len(lines), 5.4)), layout="constrained")
    axes = figure.subplots()
    beside: dict[str, Any] = {
        "xycoords": ("axes fraction", "data"),
        "textcoords": "offset points",
        "va": "center",
    }
    for y, (_, effect) in enumerate(lines):
        if effect:
            axes.annotate(_numbers(effect), (1, y), (10, 0), **beside)
        if effect and effect.estimate is not None:
            axes.plot(effect.estimate, y, "s", color=_COLOURS[0], markersize=5)
        if effect and effect.low is not None and effect.high is not None:
            axes.plot([effect.low, effect.high], [y, y], "|-", color=_COLOURS[0])
    axes.annotate("Estimate (interval)", (1, -0.6), (10, 0), weight="bold", **beside)
    for x in forest.lines:
        axes.axvline(x, color="0.4", linewidth=0.8, linestyle="--" if x else "-", zorder=0)
    # Every page has the same scale.
    effects = [effect for section in forest.sections.values() for effect in section]
    ends = [x for e in effects for x in (e.estimate, e.low, e.high) if x is not None]
    low, high = min([*ends, *forest.lines], default=0), max([*ends, *forest.lines], default=0)
    margin = (high - low) * 0.06 or 1
    axes.set(xlim=(low - margin, high + margin), ylim=(len(lines) - 0.3, -0.7))
    axes.set_xlabel(textwrap.fill(printable(forest.axis), _LABEL_WIDTH))
    axes.set_yticks(range(len(lines)), labels)
    for text, (_, effect) in zip(axes.get_yticklabels(), lines, strict=True):
        text.set_fontweight("normal" if effect else "bold")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    return _picture(figure)


def _numbers(effect: Effect) -> str:
    if effect.estimate is None:
        return "not estimable"
    if effect.low is None or effect.high is None:
        return f"{_rounded(effect.estimate)} (interval not estimable)"
    limits = f"{_rounded(effect.low)}, {_rounded(effect.high)}"
    return f"{_rounded(effect.estimate)} ({effect.level:g}% CI {limits})"


def _rounded(value: float) -> str:
    return with_decimals(np.array([value], dtype=float), 1)[0]


def _scatter(scatter: Scatter) -> Picture:
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    drawn, labels = [], []
    for (group, (x, y)), colour, marker in zip(
        scatter.points.items(), cycle(_COLOURS), cycle(_MARKERS)
    ):
        drawn += axes.plot(x, y, marker, color=colour, markersize=5, alpha=0.75)
        labels.append(f"{group} (n={len(x)})")
    if not any(len(x) for x, _ in scatter.points.values()):
        axes.text(0.5, 0.5, "No records", ha="center", transform=axes.transAxes)
    limit: dict[str, Any] = {"color": "0.25", "linewidth": 1}
    if scatter.x_line is not None:
        drawn.append(axes.axvline(scatter.x_line, linestyle="--", **limit))
        labels.append(f"{scatter.x_label} = {scatter.x_line:g}")
    if scatter.y_line is not None:
        drawn.append(axes.axhline(scatter.y_line, linestyle="-.", **limit))
        labels.append(f"{scatter.y_label} = {scatter.y_line:g}")
    if scatter.offset_line is not None:
        middle = sum(axes.get_xlim()) / 2
        point = (middle, middle + scatter.offset_line)
        drawn.append(axes.axline(point, slope=1, linestyle=":", **limit))
        labels.append(f"Difference (y - x) = {scatter.offset_line:g}")
    axes.set(xlabel=printable(scatter.x_label), ylabel=printable(scatter.y_label))
    if drawn:
        labels = [textwrap.fill(printable(label), 36) for label in labels]
        figure.legend(drawn, labels, loc="outside right upper", frameon=False, labelspacing=1)
    return _picture(figure)


def _picture(figure: Figure) -> Picture:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=180, metadata={"Software": None})
    return Picture(png.getvalue(), figure.get_figwidth(), figure.get_figheight())
