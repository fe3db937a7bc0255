"""Elements in the namespaces of Define-XML. In a tag or attribute, def_Name is def:Name."""

from __future__ import annotations

from functools import cache
from typing import TypeAlias

from lxml import etree

from adam.submission.markup import printable

Element: TypeAlias = etree._Element
_ODM = "http://www.cdisc.org/ns/odm/v1.3"
_NAMESPACES = {
    None: _ODM,
    "def": "http://www.cdisc.org/ns/def/v2.1",
    "arm": "http://www.cdisc.org/ns/arm/v1.0",
    "xlink": "http://www.w3.org/1999/xlink",
}
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"


def new_document(**attributes: object) -> Element:
    return etree.Element(f"{{{_ODM}}}ODM", _stated(attributes), nsmap=_NAMESPACES)


def add(parent: Element, tag: str, text: str = "", /, **attributes: object) -> Element:
    name = _qualified(tag) if "_" in tag else f"{{{_ODM}}}{tag}"
    element = etree.SubElement(parent, name, _stated(attributes) if attributes else None)
    if text:
        element.text = printable(text)
    return element


def translated(parent: Element, tag: str, text: str) -> None:
    add(add(parent, tag), "TranslatedText", text).set(_LANGUAGE, "en")


def _stated(attributes: dict[str, object]) -> dict[str, str]:
    return {
        _qualified(name): printable(str(value))
        for name, value in attributes.items()
        if value is not None and value != ""
    }


@cache
def _qualified(name: str) -> str:
    prefix, _, local = name.rpartition("_")
    return f"{{{_NAMESPACES[prefix]}}}{local}" if prefix else local
