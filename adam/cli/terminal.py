"""Tables, notices and progress on the terminal. Users' text is never read as markup."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from adam.errors import Problem

if TYPE_CHECKING:
    from rich.console import Console

_SAY_IT_IS_A_TERMINAL = ("FORCE_COLOR", "TTY_COMPATIBLE")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Whole numbers are set to the right. Nothing is cut to fit the window."""
    body = list(rows)
    to_right = [bool(body) and isinstance(body[0][at], int) for at in range(len(header))]
    lines = [header, *([f"{c:,}" if isinstance(c, int) else str(c) for c in row] for row in body)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, to_right, strict=True)
        text = "  ".join(cell.rjust(w) if right else cell.ljust(w) for cell, w, right in cells)
        click.secho(text.rstrip(), bold=line is header)


def print_notices(notices: Iterable[Problem]) -> None:
    for notice in notices:
        heading = click.style("Warning:" if notice.examples else "Note:", fg="yellow")
        click.echo(f"{heading} {notice}\n", err=True)


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """A live bar on a terminal. In a log, a line each time the kind of work changes."""
    if (console := _terminal()) is None:
        logged: set[str] = set()

        def log(doing: str, done: float) -> None:
            if (work := doing.split()[0]) not in logged:
                logged.add(work)
                click.echo(f"{work}...", err=True)

        yield log
        return
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

    columns = SpinnerColumn("line"), BarColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=1.01)
        yield lambda doing, done: bar.update(task, description=doing, completed=done)


def _terminal() -> Console | None:
    """rich is slow to import, so it is asked only if stderr may be a terminal."""
    if not ((sys.stderr and sys.stderr.isatty()) or any(map(os.getenv, _SAY_IT_IS_A_TERMINAL))):
        return None
    from rich.console import Console

    console = Console(stderr=True)
    return console if console.is_terminal else None
