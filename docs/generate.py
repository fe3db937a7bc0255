"""Writes functions.md from the code. Run it with `make docs`."""

import itertools
import textwrap
from pathlib import Path

from adam.reference import entries

PAGE = Path(__file__).with_name("functions.md")
_INTRODUCTION = """\
# Functions

<!-- Written by generate.py from the docstrings. Edit those, then run `make docs`. -->

Arguments in square brackets are optional. [Formulas](formulas.md) explains names, missing values
and summaries. Those that give values also work on pandas columns: see [Python](python.md).
"""


def page() -> str:
    sections = {
        title: list(members)
        for title, members in itertools.groupby(entries(), key=lambda entry: entry.section)
    }
    index = [
        f"| {title} | {', '.join(f'[{e.name}](#{e.name})' for e in members)} |"
        for title, members in sections.items()
    ]
    parts = [_INTRODUCTION.rstrip(), "\n".join(["| Topic | Functions |", "|---|---|", *index])]
    for title, members in sections.items():
        parts.append(f"## {title}")
        for entry in members:
            parts += [f"### {entry.name}", f"`{entry.usage}`"]
            parts += [textwrap.fill(paragraph, 100) for paragraph in entry.paragraphs]
            parts.append(f"    {entry.example}")
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
