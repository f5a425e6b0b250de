"""Faults that no compiler warns of, though a reader would see them. Any of them fails the book's build."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

CAPTION = re.compile(r"\*\*Figure (?P<number>\d+\.\d+)\.\*\* \S")
_SOURCE_CODE = re.compile(r"^```python\n.*?^```$", re.M | re.S)
_VERBATIM = re.compile(r"^```[^\n]*\n.*?^```$|(?<!\\)`[^`\n]+`", re.M | re.S)
_OBJECT = re.compile(r"<(?:[\w.]+ object|[\w.]+ at 0x|Figure size|Axes:)")
_HTML_TAG = re.compile(r"</?[a-z]+>")
_IN_TEXT = {
    "a backtick": re.compile(r"\\`"),
    "a formula that is not set": re.compile(r"\\\$|\\\\[a-z]+"),
    "stars that make nothing bold": re.compile(r"\\\*\\\*"),
    "a sign that is moved or stretched by hand, and may overprint another": re.compile(r"#h\(-|#scale\("),
}
_CONTEXT = 40  # characters on each side


def in_markdown(text: str) -> Iterator[str]:
    """In what Pandoc is about to read. It drops HTML without a word, so that 10<sup>9</sup> would become 109."""
    return _found("text without its HTML markup", _HTML_TAG, _VERBATIM.sub("", text))


def in_typst(body: str) -> Iterator[str]:
    """In the text of the PDF, as Pandoc writes it. A sign that it has not understood is escaped there."""
    printed = _SOURCE_CODE.sub("", body)
    yield from _found("a Python object in place of its picture or text", _OBJECT, printed)
    prose = _VERBATIM.sub("", printed)
    for fault, pattern in _IN_TEXT.items():
        yield from _found(fault, pattern, prose)


def _found(fault: str, pattern: re.Pattern[str], text: str) -> Iterator[str]:
    for match in pattern.finditer(text):
        yield f"{fault}: {text[max(0, match.start() - _CONTEXT) : match.end() + _CONTEXT]!r}"


def in_figures(notebook: Any) -> Iterator[str]:
    """Each picture needs alternative text, and a caption straight after it."""
    for shown, following in pairwise([*in_reading_order(notebook), ""]):
        if isinstance(shown, str):
            continue
        alt = shown.metadata.get("image/png", {}).get("alt")
        if not alt:
            yield "a figure without alternative text; show it with wtc.plots.show"
        if not (isinstance(following, str) and CAPTION.match(following)):
            yield f"a figure without a caption: {alt!r}"


def in_reading_order(notebook: Any) -> Iterator[Any]:
    """Its Markdown, whether written or computed, as strings; and the outputs that are pictures."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield cell.source
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data:
                yield output
            elif "text/markdown" in data:
                yield data["text/markdown"]
