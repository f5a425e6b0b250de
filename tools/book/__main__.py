"""Usage, from the root of the checkout: python -m tools.book. Any warning fails the build."""

import shutil
import tempfile
from pathlib import Path

from . import pdf, website
from .chapters import ROOT

OUT = ROOT / "build" / "book"

if __name__ == "__main__":
    shutil.rmtree(OUT / "html", ignore_errors=True)
    OUT.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        pdf.build(Path(scratch), OUT / "wtclib.pdf")
    with tempfile.TemporaryDirectory() as scratch:
        website.build(Path(scratch), OUT / "html", OUT / "wtclib.pdf")
    print(f"The book is {OUT / 'html' / 'index.html'}, and {OUT / 'wtclib.pdf'}")
