"""One display as a landscape RTF document. Lengths are in twips, 1,440 to the inch."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate

from adam.displays.model import Table
from adam.submission.markup import printable
from adam.tables.pages import Page
from adam.tables.picture import Picture
from adam.tables.widths import PADDING, fit

_INCH = 1440
_WIDTH, _HEIGHT, _MARGIN = 15840, 12240, 1080
_ROOM = _WIDTH - 2 * _MARGIN
_RULE = r"\brdrs\brdrw10"
_ABOVE, _BELOW = rf"\clbrdrt{_RULE}", rf"\clbrdrb{_RULE}"
_KEEP = r"\keepn"
_SPECIAL = re.compile(r"\r\n|[\\{}]|[^ -~]")
_ESCAPES = {"\\": r"\\", "{": r"\{", "}": r"\}", "\t": r"\tab "}
_ESCAPES |= dict.fromkeys(("\r\n", "\r", "\n"), r"\line ")


def rtf(page: Page, study: str, created: str) -> bytes:
    paper = rf"\paperw{_WIDTH}\paperh{_HEIGHT}" + "".join(rf"\marg{s}{_MARGIN}" for s in "lrtb")
    lines = [
        r"{\rtf1\ansi\ansicpg1252\uc1\deff0{\fonttbl{\f0\fswiss\fcharset0 Arial;}}",
        rf"{paper}\landscape\widowctrl",
        rf"\sectd\lndscpsxn\pgwsxn{_WIDTH}\pghsxn{_HEIGHT}\headery720\footery720",
        *_header_and_footer(page, study, created),
    ]
    notes = page.output.footnotes
    for at, part in enumerate(page.parts, start=1):
        if at > 1:
            # Without a paragraph between them, two tables are one.
            lines.append(r"\pard\plain\fs16\par")
        # The end of the last part goes with the footnotes, so that they are never alone on a page.
        keep = _KEEP * (at == len(page.parts) and bool(notes))
        lines += _table(part, keep) if isinstance(part, Table) else [_picture(part, keep)]
    if not page.parts:
        lines.append(r"\pard\plain\qc\fs18 No records\par")
    if notes:
        # As a row, since LibreOffice does not always keep a table with the paragraph after it.
        text = "\n".join(notes)
        lines.append(_row([_ROOM], [""]) + _cells([text], [r"\ql\sb80\fs16"], ""))
    # A document must end in a paragraph. One point high, it seldom starts a page.
    lines.append(r"\pard\plain\sl-20\slmult0\fs2\par")
    return "\n".join([*lines, "}\n"]).encode("ascii")


def escaped(text: str) -> str:
    return _SPECIAL.sub(_escape, printable(text))


def _escape(found: re.Match[str]) -> str:
    if found[0] in _ESCAPES:
        return _ESCAPES[found[0]]
    # RTF counts in signed UTF-16 units, each followed by a stand-in for old readers.
    units = struct.iter_unpack(">h", found[0].encode("utf-16-be"))
    return "".join(rf"\u{unit}\'3f" for (unit,) in units)


def _header_and_footer(page: Page, study: str, created: str) -> list[str]:
    two_ends = rf"\pard\plain\tqr\tx{_ROOM}\fs16"
    number, total = (rf"{{\field{{\*\fldinst {f}}}{{\fldrslt 1}}}}" for f in ("PAGE", "NUMPAGES"))
    titles = escaped("\n".join([page.name, *page.output.title]))
    source = escaped(", ".join(page.output.datasets))
    return [
        rf"{{\header{two_ends} {escaped(study)}\tab Page {number} of {total}\par",
        rf"\pard\plain\qc\sb60\sa160\b\fs20 {titles}\par}}",
        rf"{{\footer{two_ends}\sb80 Source: {source}\tab Created {created}\par}}",
    ]


def _table(table: Table, keep_last: str) -> Iterator[str]:
    points, edges = fit(table, _ROOM)
    font = rf"\fs{points * 2}"
    left, centre = rf"\ql\sb20\sa20{font}", rf"\qc\sb20\sa20{font}"
    styles = [left if at < table.stubs else centre for at in range(table.width)]
    if table.caption:
        yield _row(edges[-1:], [""], True) + _cells([table.caption], [left], r"\keepn\b")
    for tier, headings in enumerate(table.header):
        ends = list(accumulate(heading.span for heading in headings))
        is_last = tier == len(table.header) - 1
        borders = [
            r"\clvertalb" + _ABOVE * (tier == 0) + _BELOW * (is_last or (span > 1 and bool(text)))
            for text, span in headings
        ]
        start = _row([edges[end - 1] for end in ends], borders, True)
        texts = [heading.text for heading in headings]
        yield start + _cells(texts, [styles[end - 1] for end in ends], r"\keepn\b")
    ordinary = _row(edges, [""] * table.width)
    for at, row in enumerate(table.rows, start=1):
        border = _BELOW * (at == len(table.rows))
        if len(row) < table.width:
            start = _row([*edges[: max(len(row) - 1, 0)], edges[-1]], [border] * max(len(row), 1))
            yield start + _cells(row or [""], [left] * max(len(row), 1), r"\sb80\keepn\b")
        else:
            # The last rows stay together, so that none is alone on a page.
            keep = keep_last if border else _KEEP * (at == len(table.rows) - 1)
            start = _row(edges, [border] * table.width) if border else ordinary
            yield start + _cells(row, styles, keep)
    if not table.rows:
        start = _row(edges[-1:], [_BELOW])
        yield start + _cells(["No records"], [centre], rf"\sb120\sa120{keep_last}")


def _row(edges: Sequence[int], borders: Sequence[str], is_header: bool = False) -> str:
    cells = "".join(rf"{border}\cellx{edge}" for border, edge in zip(borders, edges, strict=True))
    return rf"\trowd\trgaph{PADDING}\trleft0\trkeep" + r"\trhdr" * is_header + cells


def _cells(texts: Sequence[str], styles: Sequence[str], extra: str) -> str:
    cells = (_cell(text, style + extra) for text, style in zip(texts, styles, strict=True))
    return "".join(cells) + r"\row"


@lru_cache(maxsize=4096)
def _cell(text: str, style: str) -> str:
    # Leading spaces become an indent, which holds when the text wraps.
    spaces = min(len(text) - len(text.lstrip(" ")), 8)
    indent = rf"\li{spaces * 80}" if spaces else ""
    return rf"\pard\plain\intbl{style}{indent} {escaped(text[spaces:])}\cell"


def _picture(picture: Picture, keep: str) -> str:
    across, down = struct.unpack(">II", picture.png[16:24])
    goal = rf"\picwgoal{round(picture.width * _INCH)}\pichgoal{round(picture.height * _INCH)}"
    digits = picture.png.hex("\n", -64)
    return rf"\pard\plain\qc{keep}{{\pict\pngblip\picw{across}\pich{down}{goal} {digits}}}\par"
