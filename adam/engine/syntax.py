"""Formula text as a tree. Python's parser reads it; nothing is ever executed."""

from __future__ import annotations

import ast
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

from adam.engine.limits import FORMULA_DEPTH, FORMULA_LENGTH
from adam.errors import Problem, SpecError
from adam.spec.cells import Cell

Span = tuple[int, int]


@dataclass(frozen=True)
class Node:
    span: Span


@dataclass(frozen=True)
class Literal(Node):
    value: str | float | bool


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class Field(Node):
    table: str
    name: str


@dataclass(frozen=True)
class Items(Node):
    items: tuple[Node, ...]


@dataclass(frozen=True)
class Call(Node):
    name: str
    arguments: tuple[Node, ...]
    keywords: tuple[tuple[Name, Node], ...]


@dataclass(frozen=True)
class Operation(Node):
    operator: str
    operands: tuple[Node, ...]


# Word and Outlook curl quotation marks.
_DOUBLE, _SINGLE = '"\u201c\u201d\u201e', "'\u2018\u2019"
_TEXT = f"[{_DOUBLE}][^{_DOUBLE}]*[{_DOUBLE}]|[{_SINGLE}][^{_SINGLE}]*[{_SINGLE}]"
_TOKEN = re.compile(
    rf"(?P<text>{_TEXT})|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>(?:(?<=\.)--)?[A-Za-z_][A-Za-z0-9_]*)|(?P<space>\s)"
    r"|(?P<sign>[=!<>]=|<(?!>)|[-+*/=>()\[\],.])|(?P<other><>|.)",
    re.DOTALL,
)
_WORDS = {"and", "or", "not", "in"}
_INSTEAD = {
    **dict.fromkeys(["if", "then", "else"], "Write case(condition, value, otherwise)."),
    **dict.fromkeys(_DOUBLE + _SINGLE, "This quotation mark has no partner."),
    **dict.fromkeys(["<>", "!", "~", "\u2260"], "Write != for not equal, and `not` to negate."),
    "&": "Write `and`.",
    "|": "Write `or`; to join text, use concat().",
    "^": "Write ** for a power, and != for not equal.",
    "#": "A formula holds no comments. Put them in the Description column.",
    "\u2264": "Write <=.",
    "\u2265": "Write >=.",
    **dict.fromkeys("\u2013\u2014\u2212", "Write a plain hyphen for minus."),
}
_OPERATORS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"},
    **{ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="},
    **{ast.In: "in", ast.NotIn: "not in", ast.And: "and", ast.Or: "or", ast.Not: "not"},
    ast.USub: "negative",
}


def located(cell: Cell, span: Span | None, code: str, message: str) -> Problem:
    return Problem(code, message, cell.place, cell.text, span)


def parse(cell: Cell) -> Node:
    # A mistake is found again below, where it has the cell's place.
    with suppress(SpecError):
        return _tree(cell.text)
    return _Parser(cell).tree()


@lru_cache(maxsize=2048)
def _tree(text: str) -> Node:
    """Datasets and displays repeat many formulas."""
    return _Parser(Cell(text)).tree()


def assignments(cell: Cell) -> Iterator[tuple[str, Cell]]:
    """Each `VARIABLE = formula` in a cell, where a semicolon or a new line separates them."""
    _check_length(cell)
    outline = re.sub(_TEXT, lambda text: "\0" * len(text[0]), cell.text)
    starts, depth = [0], 0
    for mark in re.finditer(r"[(\[]|[)\]]|;|\n(?=[ \t]*\w+[ \t]*=(?!=))", outline):
        depth += (mark[0] in "([") - (mark[0] in ")]")
        if mark[0] in ";\n" and depth == 0:
            starts.append(mark.end())
    for start, end in zip(starts, [*starts[1:], len(outline) + 1], strict=True):
        if statement := cell.text[start : end - 1].strip():
            parts = re.fullmatch(r"(\w+)\s*=(?!=)\s*(.+)", statement, re.DOTALL)
            if not parts:
                message = "Write VARIABLE = formula, with a semicolon between one and the next."
                raise SpecError(located(replace(cell, text=statement), None, "syntax", message))
            yield parts[1].upper(), replace(cell, text=parts[2])


def children(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Call):
        return (*node.arguments, *(value for _, value in node.keywords))
    if isinstance(node, Operation):
        return node.operands
    return node.items if isinstance(node, Items) else ()


def _check_length(cell: Cell) -> None:
    if len(cell.text) > FORMULA_LENGTH:
        message = f"A formula may have up to {FORMULA_LENGTH:,} characters. Name its parts."
        raise SpecError(cell.problem("limit", message))


class _Parser:
    """Python sees an outline of the same length, in which names and text are placeholders.

    So case does not matter, a backslash is a backslash, and a domain may be called IS.
    """

    def __init__(self, cell: Cell) -> None:
        self._cell = cell

    def tree(self) -> Node:
        _check_length(self._cell)
        outline = _TOKEN.sub(self._placeholder, self._cell.text)
        try:
            with warnings.catch_warnings(action="ignore"):
                body = ast.parse(outline, mode="eval").body
        except SyntaxError as error:
            start = min(max((error.offset or len(outline)) - 1, 0), len(outline))
            raise self._error((start, start + 1), _syntax_advice(outline)) from None
        except (RecursionError, MemoryError):
            raise self._too_deep() from None
        return self._node(body, 1)

    def _placeholder(self, token: re.Match[str]) -> str:
        text = token[0]
        if token.lastgroup == "other" or (token.lastgroup == "name" and text.lower() in _INSTEAD):
            raise self._error(
                token.span(), _INSTEAD.get(text.lower(), f"{text} has no meaning here.")
            )
        if token.lastgroup == "name":
            return text.lower() if text.lower() in _WORDS else "_" * len(text)
        return {"text": "_" * len(text), "space": " "}.get(token.lastgroup or "", text)

    def _error(self, span: Span, message: str) -> SpecError:
        return SpecError(located(self._cell, span, "syntax", message))

    def _too_deep(self) -> SpecError:
        message = f"A formula may nest {FORMULA_DEPTH} deep. Name its parts."
        return SpecError(self._cell.problem("limit", message))

    def _node(self, node: ast.expr, depth: int) -> Node:
        if depth > FORMULA_DEPTH:
            raise self._too_deep()
        span = (node.col_offset, node.end_col_offset or 0)
        text = self._cell.text[span[0] : span[1]]

        def inner(*nodes: ast.expr) -> tuple[Node, ...]:
            return tuple(self._node(child, depth + 1) for child in nodes)

        match node:
            case ast.Name() | ast.Constant():
                return self._leaf(text, span)
            case ast.Attribute(value=ast.Name()) if re.fullmatch(r"\w+ *\. *(--)?\w+", text):
                table, name = text.upper().replace(" ", "").split(".")
                return Field(span, table, name)
            case ast.List(elts=items) | ast.Tuple(elts=items):
                return Items(span, inner(*items))
            case ast.Call(func=ast.Name() as called) if all(
                keyword.arg for keyword in node.keywords
            ):
                names = [self._name(keyword.col_offset, keyword.arg) for keyword in node.keywords]
                values = inner(*(keyword.value for keyword in node.keywords))
                function = self._name(called.col_offset, called.id).name.lower()
                return Call(
                    span, function, inner(*node.args), tuple(zip(names, values, strict=True))
                )
            case ast.BoolOp(op=operator, values=operands):
                return Operation(span, _OPERATORS[type(operator)], inner(*operands))
            case ast.BinOp(op=operator) if type(operator) in _OPERATORS:
                return Operation(span, _OPERATORS[type(operator)], inner(node.left, node.right))
            case ast.UnaryOp(op=operator) if type(operator) in _OPERATORS:
                (operand,) = inner(node.operand)
                number = operand.value if isinstance(operand, Literal) else None
                if isinstance(operator, ast.USub) and isinstance(number, float):
                    return Literal(span, 0.0 - number)
                return Operation(span, _OPERATORS[type(operator)], (operand,))
            case ast.Compare():
                sides = inner(node.left, *node.comparators)
                links = tuple(
                    Operation((left.span[0], right.span[1]), _OPERATORS[type(op)], (left, right))
                    for op, left, right in zip(node.ops, sides, sides[1:], strict=False)
                )
                return links[0] if len(links) == 1 else Operation(span, "and", links)
        raise self._error(span, "A formula cannot contain this.")

    def _name(self, start: int, placeholder: str | None) -> Name:
        end = start + len(placeholder or "")
        return Name((start, end), self._cell.text[start:end].upper())

    def _leaf(self, text: str, span: Span) -> Node:
        token = _TOKEN.fullmatch(text)
        if token and token.lastgroup == "text":
            return Literal(span, text[1:-1])
        if token and token.lastgroup == "number" and math.isfinite(float(text)):
            return Literal(span, float(text))
        if token and token.lastgroup == "name":
            truth = {"TRUE": True, "FALSE": False}.get(text.upper())
            return Name(span, text.upper()) if truth is None else Literal(span, truth)
        raise self._error(span, "This is not one name, one number or one piece of quoted text.")


def _syntax_advice(outline: str) -> str:
    if outline.startswith("="):
        return "Leave out the leading =."
    if outline.count("(") != outline.count(")") or outline.count("[") != outline.count("]"):
        return "The brackets do not match."
    if re.search(r"(?<![=!<>])=(?!=)", re.sub(r"[(,] *_+ *=", "", outline)):
        return "This cannot be read. To compare, write ==."
    return 'This cannot be read. Look for a missing comma or operator, and put text in "quotes".'
