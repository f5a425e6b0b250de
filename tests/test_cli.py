"""The command itself, and `wtc notebooks`."""

import json
import os
import re
import subprocess
import sys
from types import SimpleNamespace

import click
from click.testing import CliRunner

from wtclib._cli import main


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "wtclib", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "reproduce" in result.stdout
    assert not re.search(r"\b(numpy|pandas|numba|scipy|matplotlib)\b", result.stderr)


def test_notebooks_never_overwrite(tmp_path):
    assert "Copied 13" in run("notebooks", tmp_path).output
    (tmp_path / "00_start_here.ipynb").write_text("mine")
    (tmp_path / "05_explorers.ipynb").unlink()
    output = run("notebooks", tmp_path).output
    assert "Kept your 00_start_here" in output
    assert "Copied 1" in output
    assert (tmp_path / "00_start_here.ipynb").read_text() == "mine"


def test_a_folder_with_the_earlier_numbers_is_told_the_new_ones(tmp_path):
    assert "earlier number" not in run("notebooks", tmp_path / "fresh").output
    for name in ("07_your_data", "11_exact_errors", "07_my_notes"):
        (tmp_path / f"{name}.ipynb").write_text("mine")
    told = re.findall(r"Your (\d\d)\S+ has an earlier number. It is now (\d\d)", run("notebooks", tmp_path).output)
    assert told == [("11", "06"), ("07", "12")]
    assert (tmp_path / "07_your_data.ipynb").read_text() == "mine"


def test_the_manual_comes_with_the_notebooks(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs" / "files.md").write_text("mine")
    run("notebooks", tmp_path)
    assert (tmp_path / "docs" / "files.md").read_text() == "mine"
    for notebook in tmp_path.glob("*.ipynb"):
        for page in re.findall(r"docs/[\w-]+\.md", notebook.read_text("utf-8")):
            assert (tmp_path / page).exists()
    links = re.findall(r"\]\(([^)#]+)", (tmp_path / "docs" / "your-data.md").read_text("utf-8"))
    assert "../12_your_data.ipynb" in links
    assert all((tmp_path / "docs" / link).exists() for link in links)


def test_windows_leaves_a_code_of_stars_alone(tmp_path, monkeypatch, capsys):
    (tmp_path / "a.csv").write_text("\n".join(["x", *(f"{value**1.5}" for value in range(1, 20)), "***", "5.5"]))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["wtc", "fit", "a.csv", "--missing", "***", "--json"])
    main(standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["n_missing"] == 1
