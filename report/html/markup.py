"""The pieces that pages are made of. A plain string is always text; only `Markup` is passed on as HTML."""

import html
import re
from collections.abc import Collection, Iterable, Sequence
from importlib.resources import files
from typing import TypeAlias

from markupsafe import Markup, escape

from ...core.io.text import printable
from ..summary import wording as w
from . import assets

Content: TypeAlias = "str | Iterable[Content] | None"

PAGE_MARK = '<meta name="generator" content="clutchfea">'
_SIGNS = {"good": "✓", "bad": "✕", "doubt": "!", "plain": "–"}
_LETTER, _CELL_PADDING = 0.57, 1.3
"""In rem: a table's letter in the widest font that it may get, and the mean padding of its cells."""
_SHORTEST_LINE = 15
"""In letters. Words in a narrower column would be hard to read."""


def joined(content: Content) -> Markup:
    if content is None or isinstance(content, Markup):
        return content or Markup()
    if isinstance(content, str):
        return escape(printable(content))
    return Markup("".join(map(joined, content)))


def tag(name: str, *content: Content, **attributes: object) -> Markup:
    """`tag("p.note", ...)` is a p of class note. In an attribute's name, `_` stands for a hyphen."""
    name, *classes = name.split(".")
    attributes = {"class": " ".join(filter(None, classes)) or None, **attributes}
    pairs = (f' {key.replace("_", "-")}="{_attribute(v)}"' for key, v in attributes.items() if v is not None)
    end = "" if name in ("img", "input") else f"{joined(content)}</{name}>"
    return Markup(f"<{name}{''.join(pairs)}>{end}")


def _attribute(value: object) -> Markup:
    return joined(value if isinstance(value, str) else str(value))


def asset(name: str) -> Markup:
    return Markup((files(assets) / name).read_text("utf-8"))


def document(title: str, *body: Content) -> str:
    head = Markup(
        f'<meta charset="utf-8">{PAGE_MARK}'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
    )
    head = tag("head", head, tag("title", title), tag("style", asset("page.css")))
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', tag('main', body)), lang='en')}\n"


def number(text: str) -> Markup:
    """A value with its unit, typeset and kept on one line. Never give it a user's words."""
    return tag("span.number", w.typeset(text)) if text else Markup()


def badge(word: str | None) -> Markup:
    """A verdict, told by a sign as well as by its colour."""
    if not word:
        return Markup()
    return tag(f"span.badge.{w.tone(word)}", sign(w.tone(word)), w.spoken(word))


def sign(tone: w.Tone) -> Markup:
    return tag("span.sign", _SIGNS[tone], aria_hidden="true")


def note(text: Content) -> Markup:
    return tag("p.note", text) if text else Markup()


def with_remark(content: Content, remark: Content) -> Markup:
    return joined([content, tag("small", remark) if remark else None])


def bullets(texts: Iterable[str]) -> Markup:
    items = [tag("li", w.sentence(text)) for text in dict.fromkeys(texts) if text]
    return tag("ul", items) if items else Markup()


def table(
    headings: Sequence[str], rows: Iterable[Sequence[Content]], numbers: Collection[int] = ()
) -> Markup:
    """`numbers` are the columns to align right. A column with nothing in it is left out.

    A row of one cell is a remark on the row above. Where the table needs more width than screen or paper
    has, page.css stacks each row as a card, with a heading over each value.
    """
    cells = [[joined(cell) for cell in row] for row in rows]
    full = [row for row in cells if len(row) == len(headings)]
    kept = [index for index in range(len(headings)) if any(row[index] for row in full)]

    def line(name: str, row: Sequence[Content]) -> Markup:
        if len(row) < len(headings):
            return tag("tr.remark", tag("td", row, colspan=len(kept))) if row[0] else Markup()
        labels = [_text(joined(heading)) if name == "td" else None for heading in headings]
        return tag("tr", (tag(name + ".right" * (i in numbers), row[i], data_label=labels[i]) for i in kept))

    if not kept:
        return Markup()
    body = tag("tbody", (line("td", row) for row in cells))
    short = ".whole" if len(cells) < 12 else ""
    widths = (max(_letters(joined(headings[i]), 0), *(_letters(row[i]) for row in full)) for i in kept)
    needs = sum(_LETTER * width + _CELL_PADDING for width in widths)
    whole = tag("table", tag("thead", line("th", headings)), body)
    return tag(f"div.table{short}", whole, style=f"--needs:{needs:.0f}rem")


def _text(content: str) -> str:
    return html.unescape(re.sub("<[^>]*>", "", content))


def _letters(cell: Markup, least_line: int = _SHORTEST_LINE) -> int:
    """The width that a cell needs: that of its longest number, verdict or word."""
    kept_whole = re.findall(r'<span class="(?:number|badge)[^>]*>((?:<span.*?</span>)?.*?)</span>', cell)
    lines = [_text(line) for line in re.split("<small>", cell)]
    words = (word for line in lines for word in line.split())
    runs = (*(_text(run) + " " for run in kept_whole), *words, *(line[:least_line] for line in lines))
    return max(map(len, runs))


def facts(pairs: Iterable[tuple[Content, Content]]) -> Markup:
    """Names and values. A pair without a value is left out."""
    rows = [tag("div", tag("dt", name), tag("dd", value)) for name, value in pairs if value]
    return tag("dl.facts", rows) if rows else Markup()


def columns(*blocks: Content) -> Markup:
    """Two to a row. Each row is its own block, so that a printed page breaks between rows."""
    filled = [tag("div", inner) for block in blocks if (inner := joined(block))]
    return joined(tag("div.pair", filled[start : start + 2]) for start in range(0, len(filled), 2))


def facts_in_columns(pairs: Sequence[tuple[Content, Content]]) -> Markup:
    half = (len(pairs) + 1) // 2
    return columns(facts(pairs[:half]), facts(pairs[half:]))


def titled(title: str, *content: Content, level: int = 3) -> Markup:
    """Nothing at all where there is no content, and no heading where there is no title."""
    inner = joined(content)
    return joined([tag(f"h{level}", title) if title else None, inner]) if inner else inner
