"""Execute notebooks in place, and strip what belongs to one machine or one moment.

Usage: python tools/refresh_notebooks.py [PREFIX ...], for example 02 04. With no prefix, all of them.
"""

import base64
import io
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import nbformat
from PIL import Image

from wtclib._course import notebooks, running
from wtclib._course.editions import tags
from wtclib._output.pictures import data_url

COLOURS = 64  # a palette makes a plot less than half the size, at the price of steps in a colour scale
FOLDED_TAGS = {"solution", "prose"}


def shrink(output: Any) -> None:
    png = base64.b64decode(output.data["image/png"])
    image, buffer = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    reduced = image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)  # without k-means, a grey area is tinted
    reduced.save(buffer, "PNG", optimize=True)
    output.data["image/png"] = base64.b64encode(buffer.getvalue()).decode()
    output.data["text/html"] = output.data["text/html"].replace(data_url(png), data_url(buffer.getvalue()))


def execute(name: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        return running.execute(notebooks.load(name), {}, cwd=Path(folder))


def joined_streams(outputs: list[Any]) -> list[Any]:
    """A kernel cuts printed text wherever it happened to flush."""
    joined: list[Any] = []
    for output in outputs:
        if joined and output.output_type == "stream" and output.name == joined[-1].get("name"):
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def tidy(notebook: Any) -> None:
    notebooks.strip_widgets(notebook)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook.metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata.tags} if tags(cell) else {}
        if tags(cell) & FOLDED_TAGS:
            cell.metadata["jupyter"] = {"source_hidden": True}
    code_cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for count, cell in enumerate(code_cells, start=1):
        cell.execution_count = count
        cell.outputs = joined_streams(cell.outputs)
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
            if "image/png" in output.get("data", {}):
                shrink(output)


def main(prefixes: tuple[str, ...]) -> None:
    for path in sorted(notebooks.source_folder().glob("*.ipynb")):
        if not path.name.startswith(prefixes or ""):
            continue
        start = time.perf_counter()
        notebook = execute(path.stem)
        tidy(notebook)
        nbformat.write(nbformat.from_dict(notebook), path)
        print(f"{path.name}: {time.perf_counter() - start:.0f} s, {path.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main(tuple(sys.argv[1:]))
