"""The HTML site, by Sphinx."""

import shutil
import sys
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from . import live_explorers, reference
from .chapters import ROOT, chapters, manual_pages, parts

_TOCTREE = "```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```"
_PDF_LINK = """<a href="{{ pathto('wtclib.pdf', 1) }}">The book as a PDF</a>"""
BIBLIOGRAPHY = "# Bibliography\n\n```{bibliography}\n:all:\n:list: bullet\n:style: plain\n```\n"


def build(source: Path, out: Path, pdf: Path) -> None:
    """Lay the pages out in `source` as they lie in the checkout, so that their links hold, and run Sphinx."""
    shutil.copytree(ROOT / "docs", source / "docs")
    shutil.copytree(ROOT / "wtclib", source / "wtclib", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / name, source)
    (source / "notebooks").mkdir()
    (source / "static").mkdir()
    (source / "templates").mkdir()
    (source / "templates" / "pdf-link.html").write_text(_PDF_LINK)
    shutil.copy(pdf, source / "wtclib.pdf")
    course = parts()
    for name, notebook in chapters([name for names in course.values() for name in names]):
        notebook.metadata.language_info.pygments_lexer = "python"
        live_explorers.embed(notebook, source / "static")
        nbformat.write(notebook, source / "notebooks" / f"{name}.ipynb")
    sections = {part: [f"notebooks/{name}" for name in names] for part, names in course.items()}
    sections |= {reader: [f"docs/{name}" for name in names] for reader, names in manual_pages().items()}
    sections["Reference"] = ["api/index", "bibliography"]
    contents = [_TOCTREE.format(caption=caption, pages="\n".join(pages)) for caption, pages in sections.items()]
    (source / "index.md").write_text("\n\n".join([(ROOT / "README.md").read_text("utf-8"), *contents]), "utf-8")
    (source / "bibliography.md").write_text(BIBLIOGRAPHY)
    reference.write(source / "api")
    shutil.copy(Path(__file__).with_name("sphinx_conf.py"), source / "conf.py")
    for name in ("book.css", "explorer.js"):
        shutil.copy(Path(__file__).with_name(name), source / "static")

    options = ["--fail-on-warning", "--keep-going", "--quiet", "--doctree-dir", str(source / ".doctrees")]
    if status := build_main([*options, str(source), str(out)]):
        sys.exit(status)
