"""What figures show. `adam.tables.figures` draws them."""

from __future__ import annotations

from collections.abc import Sequence

from adam.displays.arguments import Numbers
from adam.displays.block import Block
from adam.displays.model import Forest, Part, Scatter
from adam.errors import suggest


def forest(
    block: Block,
    displays: Sequence[str],
    *,
    labels: Sequence[str],
    axis: str,
    lines: Sequence[float] = (),
) -> list[Part]:
    """The estimates of other displays, named by ID, each under its label and with its interval.

    It draws the differences of `responders`, with 95% limits where the display has none, and the
    percentages of `number_of` that have an interval.

    Example: forest(["CURE"], labels=["Cure"], axis="Difference (%)", lines=[0])
    """
    if len(labels) != len(displays):
        raise block.refusal("forest() needs one label for each display.")
    sections = {}
    for name, label in zip(displays, labels, strict=True):
        source = block.earlier.get(name.upper())
        if source is None or not source.effects:
            raise block.refusal(f"No display {name} has estimates.{suggest(name, block.earlier)}")
        sections[f"{label} ({source.number})"] = source.effects
        block.output.datasets[:] = sorted({*block.output.datasets, *source.datasets})
        for effect in source.effects:
            here, method = block.at([label], group=effect.label), f"as in {source.number}"
            here.number("estimate", effect.estimate, method=method)
            if effect.low is not None and effect.high is not None:
                here.limits(effect.low, effect.high, effect.level, 1, method)
    return [Forest(sections, axis, tuple(lines))]


def scatter(
    block: Block,
    x: Numbers,
    y: Numbers,
    *,
    labels: Sequence[str],
    x_line: float | None = None,
    y_line: float | None = None,
    offset_line: float | None = None,
) -> list[Part]:
    """A point for each record with both values, marked by group. `labels` names the two axes.

    Limits are drawn at x = `x_line`, y = `y_line` and y = x + `offset_line`.

    Example: scatter(BASE, AVAL, labels=["Baseline", "Result"], offset_line=0)
    """
    if len(labels) != 2:
        raise block.refusal("scatter() needs two labels.")
    points = {}
    for group in block.groups or block.columns:
        drawn = group.has & x.known & y.known
        block.at(group=group.name).count(drawn.sum(), None, "points")
        points[group.name] = x.values.to_numpy()[drawn], y.values.to_numpy()[drawn]
    return [Scatter(points, labels[0], labels[1], x_line, y_line, offset_line)]
