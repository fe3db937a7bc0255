"""A Word document of numbered headings, paragraphs and tables, repeatable to the byte.

python-docx gives the styles, the page and the properties. The body is written as text, since
python-docx is slow to fill a table.
"""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor

from adam.submission.manifest import PRODUCT
from adam.submission.markup import printable

Value = str | int | None
TO_COMPLETE = "To be completed by the sponsor"
_PAGE_INCHES = 6.5
_LONGEST_PROPERTY = 255
_FIRST_ZIP_TIME = (1980, 1, 1, 0, 0, 0)
_OWN_STYLES = ("Table Text", "Table Number", "Table Heading", "Formula", "Contents")
_BODY_PART, _BODY = "word/document.xml", b"<w:body>"
_BREAKS = {"\t": "<w:tab/>", "\n": "<w:br/>", "\r": "<w:br/>"}
_BREAK = re.compile(r"([\t\n\r])")
_PAGE_BREAK = '<w:p><w:r><w:br w:type="page"/></w:r></w:p>'
_TABLE_PROPERTIES = (
    '<w:tblPr><w:tblStyle w:val="TableGrid"/><w:tblW w:type="auto" w:w="0"/>'
    '<w:tblLayout w:type="fixed"/><w:tblLook w:firstColumn="1" w:firstRow="1" w:lastColumn="0" '
    'w:lastRow="0" w:noHBand="0" w:noVBand="1" w:val="04A0"/></w:tblPr>'
)
_SHADED = '<w:shd w:val="clear" w:fill="E8EEF5"/>'


class WordFile:
    def __init__(self, study: str, title: str, created: dt.datetime) -> None:
        self._document: Any = docx.Document()
        self._numbers = [0, 0]
        self._body: list[str] = []
        self._front: list[str] | None = None
        self._style_ids = _set_styles(self._document.styles)
        self._set_page(f"{study}: {title} (draft)")
        about = self._document.core_properties
        about.title = title
        about.subject = name if len(name := printable(study)) <= _LONGEST_PROPERTY else ""
        about.author = about.last_modified_by = PRODUCT
        about.created = about.modified = created
        about.comments = ""
        self.paragraph(title, "Title")
        self.paragraph(study, "Subtitle")

    def paragraph(self, text: str, style: str = "Normal") -> None:
        self._body.append(self._paragraph(_run(text), style))

    def to_complete(self, what: str) -> None:
        run = _run(f"[{TO_COMPLETE}: {what}]", '<w:rPr><w:highlight w:val="yellow"/></w:rPr>')
        self._body.append(self._paragraph(run, "Normal"))

    def contents(self) -> None:
        """Later headings are listed here, as links. The next page starts after them."""
        self._front, self._body = self._body, [_PAGE_BREAK]

    def heading(self, text: str, level: int = 1) -> None:
        chapter, section = self._numbers
        self._numbers = [chapter + 1, 0] if level == 1 else [chapter, section + 1]
        number = ".".join(map(str, self._numbers[:level]))
        title, anchor = _run(f"{number}  {text}"), f"section_{number.replace('.', '_')}"
        mark = 1000 * self._numbers[0] + self._numbers[1]
        start = f'<w:bookmarkStart w:id="{mark}" w:name="{anchor}"/>'
        marked = f'{start}{title}<w:bookmarkEnd w:id="{mark}"/>'
        self._body.append(self._paragraph(marked, f"Heading {level}"))
        if self._front is not None:
            link = f'<w:hyperlink w:anchor="{anchor}">{title}</w:hyperlink>'
            indent = f'<w:ind w:left="{Inches(0.25 * (level - 1)).twips}"/>'
            self._front.append(self._paragraph(link, "Contents", indent))

    def table(self, columns: dict[str, float], rows: Iterable[Sequence[Value]], none: str) -> None:
        """`columns` maps headings to relative widths. `none` is said if there are no rows."""
        if not (body := list(rows)):
            self.paragraph(none)
            return
        total = sum(columns.values())
        widths = [Inches(_PAGE_INCHES * share / total).twips for share in columns.values()]
        grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
        head = [self._paragraph(_run(title), "Table Heading") for title in columns]
        self._body += [
            f"<w:tbl>{_TABLE_PROPERTIES}<w:tblGrid>{grid}</w:tblGrid>",
            _row(head, widths, "<w:tblHeader/>", _SHADED),
            *(_row(map(self._value, values), widths, "<w:cantSplit/>") for values in body),
            "</w:tbl>",
        ]
        self.paragraph("", "Table Text")

    def content(self) -> bytes:
        """python-docx stamps each part with the time and the system, so they are packed again."""
        saved, packed = io.BytesIO(), io.BytesIO()
        self._document.save(saved)
        body = "".join([*(self._front or []), *self._body]).encode()
        with zipfile.ZipFile(saved) as parts, zipfile.ZipFile(packed, "w") as archive:
            for name in parts.namelist():
                part = parts.read(name)
                if name == _BODY_PART:
                    before, after = part.split(_BODY)
                    part = before + _BODY + body + after
                entry = zipfile.ZipInfo(name, _FIRST_ZIP_TIME)
                entry.create_system = 0
                archive.writestr(entry, part, zipfile.ZIP_DEFLATED)
        return packed.getvalue()

    def _paragraph(self, runs: str, style: str, properties: str = "") -> str:
        style_id = self._style_ids[style]
        return f'<w:p><w:pPr><w:pStyle w:val="{style_id}"/>{properties}</w:pPr>{runs}</w:p>'

    def _value(self, value: Value) -> str:
        if isinstance(value, int):
            return self._paragraph(_run(f"{value:,}"), "Table Number")
        return self._paragraph(_run(value or ""), "Table Text")

    def _set_page(self, footer: str) -> None:
        section = self._document.sections[0]
        section.left_margin = section.right_margin = Inches(1)
        line = section.footer.paragraphs[0]
        line._p.style = self._style_ids["Table Number"]
        line.add_run(_plain(f"{footer}, page "))
        line._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))


def _plain(text: str) -> str:
    return printable(text.replace("\r\n", "\n"))


def _run(text: str, properties: str = "") -> str:
    parts = [_BREAKS.get(part) or _text(part) for part in _BREAK.split(_plain(text)) if part]
    return f"<w:r>{properties}{''.join(parts)}</w:r>" if parts else ""


def _text(text: str) -> str:
    spaces = "" if text.strip() == text else ' xml:space="preserve"'
    return f"<w:t{spaces}>{escape(text, quote=False)}</w:t>"


def _row(paragraphs: Iterable[str], widths: list[int], properties: str, shading: str = "") -> str:
    cells = "".join(
        f'<w:tc><w:tcPr><w:tcW w:type="dxa" w:w="{width}"/>{shading}</w:tcPr>{paragraph}</w:tc>'
        for paragraph, width in zip(paragraphs, widths, strict=True)
    )
    return f"<w:tr><w:trPr>{properties}</w:trPr>{cells}</w:tr>"


def _set_styles(styles: Any) -> dict[str, str]:
    headings = ("Title", "Subtitle", "Heading 1", "Heading 2", "Heading 3")
    # Found once, since python-docx searches every style each time that one is named.
    used = {name: styles[name] for name in ("Normal", *headings)}
    normal = used["Normal"]
    normal.font.name, normal.font.size = "Arial", Pt(10)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(6), 1
    for name in _OWN_STYLES:
        style = used[name] = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = normal, Pt(10 if name == "Contents" else 9)
        style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1.5)
    used["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    used["Table Heading"].font.bold = True
    used["Table Heading"].paragraph_format.keep_with_next = True
    used["Formula"].font.name = "Courier New"
    used["Formula"].paragraph_format.left_indent = Inches(0.25)
    used["Formula"].paragraph_format.space_after = Pt(6)
    for name in headings:
        used[name].font.color.rgb = RGBColor(0x1F, 0x4E, 0x79)
        used[name].paragraph_format.space_after = Pt(5)
    return {name: style.style_id for name, style in used.items()}
