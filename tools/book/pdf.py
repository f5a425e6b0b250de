"""The PDF: the chapters, their solutions and the manual. Pandoc writes Typst, and Typst sets it."""

import base64
import json
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pypandoc
import typst

import wtclib
from wtclib._course.editions import FOLD, tags
from wtclib.explorers._widget import STILL_NOTE

from . import leftovers
from .chapters import ROOT, chapters, manual_pages, parts

PIXELS_PER_LINE = 750  # a figure of this width, or more, fills the line
LINK_TO_PAGE = re.compile(r"\]\((?:\.\./)?(?:notebooks/|docs/)?([\w-]+)\.(?:ipynb|md)(?:#[\w-]+)?\)")
LINK_TO_FILE = re.compile(r"\[([^]]+)\]\((?:\.\./|#)[^)]*\)")  # or to a heading; neither is in the PDF
HEADING = re.compile(r"\A# |^##+ ", re.M)  # after the title, a single # begins a comment in code
NUMBERED_EQUATION = re.compile(r"\$\$(?P<formula>[^$]+?)\s*\\tag\{(?P<number>[\d.]+)\}\$\$")


def build(folder: Path, out: Path) -> None:
    pages, solutions, faults = [], ["# Solutions"], []
    for part, names in parts().items():
        if part.startswith("Part"):
            pages.append(_part(part))
        for name, notebook in chapters(names):
            faults += [f"{name} has {fault}" for fault in leftovers.in_figures(notebook)]
            text, answers = _chapter(name, notebook, folder)
            pages += text
            solutions += answers
    markdown = _for_pandoc("\n\n".join([*pages, *solutions, *_manual()]))

    body = _to_typst(markdown, "gfm+attributes+raw_attribute+smart-gfm_auto_identifiers")
    faults += [f"The PDF would show {fault}" for fault in (*leftovers.in_markdown(markdown), *leftovers.in_typst(body))]
    if faults:
        sys.exit("\n".join(faults))
    (folder / "body.typ").write_text(body, "utf-8")
    shutil.copytree(ROOT / "docs", folder, dirs_exist_ok=True)  # for its figures and references
    main = shutil.copy(Path(__file__).with_name("book.typ"), folder)
    inputs = {"version": wtclib.__version__}
    document, warnings = typst.compile_with_warnings(str(main), ignore_system_fonts=True, sys_inputs=inputs)
    if warnings or not isinstance(document, bytes):
        sys.exit("\n".join(map(str, warnings)))
    out.write_bytes(document)


def _chapter(name: str, notebook: Any, folder: Path) -> tuple[list[str], list[str]]:
    """Its paragraphs, and apart from them its solutions. Its figures are written to `folder`."""
    title, _, notebook.cells[0].source = notebook.cells[0].source.partition("\n")
    text, solutions = [f"{title} {{#page-{name}}}"], []
    for cell in notebook.cells:
        if "explanation" in tags(cell) and (fold := FOLD.fullmatch(cell.source)):
            solutions.append(f"### {fold['title']}\n{fold['body']}")
        elif "exercise" in tags(cell):
            text.append(_labelled(cell.source, "lead"))
        elif "caption" in tags(cell):
            text.append(_labelled(cell.source, "caption"))
        elif cell.cell_type == "markdown":
            text.append(cell.source)
        else:
            text.append(f"```python\n{cell.source}\n```")
            text += [_output(output, folder / f"{cell.id}-{i}.png") for i, output in enumerate(cell.outputs)]
    return text, solutions


def _part(title: str) -> str:
    return _raw(f"#heading(level: 1)[{title}] <part>")


def _labelled(markdown: str, label: str) -> str:
    """For a rule of book.typ."""
    return "\n\n".join([_raw("#["), markdown, _raw(f"] <{label}>")])


def _for_pandoc(markdown: str) -> str:
    """Rewritten wherever Pandoc would lose something: a link's target, a number, a superscript or a bar's spacing."""
    markdown = LINK_TO_PAGE.sub(r"](#page-\1)", markdown)
    markdown = NUMBERED_EQUATION.sub(_with_number, markdown)
    markdown = markdown.replace("<sup>", _raw_inline("#super[")).replace("</sup>", _raw_inline("];"))
    return markdown.replace(r"\lvert", r"\left\lvert").replace(r"\rvert", r"\right\rvert")


def _with_number(equation: re.Match[str]) -> str:
    opening = _raw_inline(f"#[#set math.equation(numbering: _ => [({equation['number']})]);")
    return f"{opening}$${equation['formula']}$${_raw_inline(']')}"


def _manual() -> Iterator[str]:
    yield _part("The manual")
    for reader, names in manual_pages().items():
        yield f"# {reader}"
        yield from map(_manual_page, names)


def _manual_page(name: str) -> str:
    """Its headings are one level down, under that of its reader."""
    page = HEADING.sub(r"#\g<0>", (ROOT / "docs" / f"{name}.md").read_text("utf-8"))
    title, _, text = page.partition("\n")
    text = LINK_TO_FILE.sub(lambda link: link[0] if LINK_TO_PAGE.search(link[0]) else link[1], text)
    return f"{title} {{#page-{name}}}\n{text}"


def _output(output: Any, picture: Path) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        png = base64.b64decode(data["image/png"])
        picture.write_bytes(png)
        details = output.metadata.get("image/png", {})
        share = min(1, details.get("width", PIXELS_PER_LINE) / PIXELS_PER_LINE)
        alt = json.dumps(details.get("alt", ""), ensure_ascii=False)
        image = f'image("{picture.name}", width: {share:.0%}, alt: {alt})'
        if STILL_NOTE in data.get("text/html", ""):
            image = f"stack(spacing: 4pt, {image}, text(size: 8pt)[{STILL_NOTE}])"
        return _raw(f"#block(width: 100%, sticky: true, align(center, {image}))")  # on the page of its caption
    if markdown := data.get("text/markdown"):  # a figure's caption, or the heading of the next output
        return _labelled(markdown, "caption" if leftovers.CAPTION.match(markdown) else "lead")
    if "text/html" in data:
        return _raw(f"#[#set text(size: 7.5pt)\n#set heading(outlined: false)\n{_to_typst(data['text/html'], 'html')}]")
    return f"```text\n{(output.get('text') or data['text/plain']).rstrip()}\n```"


def _raw(markup: str) -> str:
    return f"```{{=typst}}\n{markup}\n```"


def _raw_inline(markup: str) -> str:
    return f"`{markup}`{{=typst}}"


def _to_typst(text: str, kind: str) -> str:
    return pypandoc.convert_text(text, "typst", kind, extra_args=["--fail-if-warnings", "--wrap=none"])
