"""Users' text made fit for XML and HTML, and the pages' templates."""

from __future__ import annotations

import re
from functools import cache

import jinja2

from adam.content import content_folder

_UNFIT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    r"""XML cannot hold most control characters, even escaped, so they are spelt out as \u0007."""
    if text.isprintable():
        return text
    return _UNFIT.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def render_page(template: str, **values: object) -> bytes:
    return printable(_pages().get_template(template).render(values)).encode()


@cache
def _pages() -> jinja2.Environment:
    """One for the process, since it keeps the templates that it has compiled."""
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(content_folder("define"), encoding="utf-8"),
        autoescape=True,
        # A template is rendered once, so folding its constants costs more than it saves.
        optimized=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    pages.filters["thousands"] = "{:,}".format
    return pages
