"""No writer replaces what the kit did not write, and each can rerun into its own output."""

import errno
import itertools
import os
import shutil
import stat
import sys
import threading
from functools import cache
from pathlib import Path

import pytest

import wtclib as wtc
from wtclib._output import atomic_files as atomic
from wtclib._output import output_rule as rule
from wtclib._simulation import export

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")
PAGE = b"<!DOCTYPE html>first\n"


@pytest.fixture(scope="module")
def writers():
    """Each writes into a folder, and one of its files is named beside it."""
    study = wtc.paper.run(models="gamma", sizes=[20], replications=5)
    report = wtc.Report(wtc.fit(wtc.models.Weibull().sample(300, rng=1)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(export, "_figure", cache(export._figure))  # which takes nearly all the time
        yield {
            "export": (lambda folder: wtc.export(study, folder), "curves.csv"),
            "save": (lambda folder: wtc.paper.save(study, folder), "summary.json"),
            "report": (lambda folder: report.save(f"{folder}/data.csv"), "data.csv"),
        }


@pytest.fixture(params=["export", "save", "report"])
def writer(writers, request):
    return writers[request.param]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_users_file_stops_the_whole_output(writer, tmp_path):
    write, name = writer
    (tmp_path / name).write_text("1,2\n")
    with pytest.raises(FileExistsError, match=f"{name}, which wtclib did not write"):
        write(tmp_path)
    assert contents(tmp_path) == {name: b"1,2\n"}


@pytest.mark.filterwarnings("error::UserWarning:wtclib")
@pytest.mark.parametrize("edit", [lambda text: b" " + text, lambda text: text + b"my remark"], ids=["top", "end"])
def test_own_output_is_replaced_until_it_is_edited(writer, tmp_path, monkeypatch, edit):
    write, name = writer
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    folder = tmp_path / "run{a}"
    write("~/run{a}")
    first = contents(folder)
    write(folder)
    assert contents(folder) == first
    (folder / name).write_bytes(edit(first[name]))
    with pytest.raises(FileExistsError, match="has changed since"):
        write(folder)
    assert contents(folder) == first | {name: edit(first[name])}


def test_an_export_removes_the_last_one_but_not_the_users_files(tmp_path):
    models = [wtc.models.Gamma(), wtc.models.Weibull(), wtc.models.HalfNormal()]
    estimators = [wtc.PowerMean(1), wtc.PowerMean(2)]
    wtc.export(wtc.simulate(models, estimators, 10, 5, rng=1, paired=True), tmp_path)
    users = {tmp_path / "figure_3_halfnormal.pdf", tmp_path / "figure_9_mine.pdf"}
    for path in users:
        path.write_text("mine")
    with pytest.warns(UserWarning, match="figure_3_halfnormal.pdf belongs to an earlier output"):
        files = wtc.export(wtc.simulate(wtc.models.Exponential(), estimators, 10, 5, rng=1), tmp_path)
    assert set(tmp_path.glob("[!.]*")) == set(files) | users
    assert not (tmp_path / "paired.csv").exists()


def test_an_export_with_no_checksums_is_refused_and_stays(writers, tmp_path):
    """tests/data/export_0_1_0 was written by that version, and must never be regenerated."""
    original = Path(__file__).parents[1] / "data" / "export_0_1_0"
    folder = shutil.copytree(original, tmp_path / "out")
    with pytest.raises(FileExistsError, match="no checksum"):
        writers["export"][0](folder)
    assert contents(folder) == contents(original)


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(file):
        raise OSError("disk full")

    (tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="disk full"):
        atomic.write_atomically(tmp_path / "a", b"new")
    assert contents(tmp_path) == {"a": b"old"}


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_folder_is_unchanged_whichever_step_fails(tmp_path, monkeypatch, step):
    def failing(*arguments):
        if next(calls) == last:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    def write():
        return rule.write_folder(tmp_path, {"a": b"2", "b": b"2", "new": b"2"}, outdates=["old"])

    rule.write_folder(tmp_path, {"a": b"1", "b": b"1", "old": b"1"})
    before, real = contents(tmp_path), getattr(os, step)
    monkeypatch.setattr(os, step, failing)
    for last in range({"fsync": 5, "replace": 10}[step]):  # noqa: B007
        calls = itertools.count()
        with pytest.raises(
            OSError, match="Cannot write .*: No space left on device. No file of the folder has changed"
        ):
            write()
        assert contents(tmp_path) == before
    write()
    assert sorted(contents(tmp_path)) == [".wtclib-files.json", "a", "b", "new"]


def test_a_crash_half_way_blocks_no_later_run(tmp_path, monkeypatch):
    rule.write_folder(tmp_path, {"a": b"1", "b": b"1"})
    with monkeypatch.context() as patch:
        patch.setattr(rule, "write_together", lambda changes: atomic.write_together(changes[:2]))
        rule.write_folder(tmp_path, {"a": b"2", "b": b"2"})
    assert (tmp_path / "a").read_bytes() != (tmp_path / "b").read_bytes()
    rule.write_folder(tmp_path, {"a": b"3", "b": b"3"})
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes() == b"3"


def test_line_ends_that_git_has_changed_are_no_edit(writer, tmp_path):
    write, _ = writer
    write(tmp_path)
    first = contents(tmp_path)
    for path in tmp_path.iterdir():
        if path.suffix != ".pdf":
            path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert rule.changed_files(tmp_path) == []
    write(tmp_path)
    assert contents(tmp_path) == first


@pytest.mark.parametrize("first, second", [("save", "export"), ("export", "save")])
def test_an_export_and_a_reproduction_never_share_a_folder(writers, tmp_path, first, second):
    writers[first][0](tmp_path)
    before = contents(tmp_path)
    with pytest.raises(FileExistsError, match="a folder of its own"):
        writers[second][0](tmp_path)
    assert contents(tmp_path) == before


@posix
def test_links_and_permissions_stay(tmp_path):
    real, link = tmp_path / ("r" * 250), tmp_path / "link.html"
    link.symlink_to(real)
    rule.write_page(link, PAGE)
    real.chmod(0o600)
    rule.write_page(link, b"second")
    assert link.is_symlink()
    assert real.read_bytes().startswith(b"second")
    assert stat.S_IMODE(real.stat().st_mode) == 0o600
    real.write_text("data")
    with pytest.raises(FileExistsError):
        rule.write_page(link, PAGE)


@posix
def test_a_pipe_is_written_into(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    rule.write_page(pipe, PAGE)
    reader.join(10)
    assert pipe.is_fifo()
    assert received[0].startswith(PAGE)


def test_an_empty_file_that_is_held_open_gets_the_page(tmp_path):
    with open(tmp_path / "page", "w+b") as file:
        rule.write_page(tmp_path / "page", PAGE)
        assert file.read().startswith(PAGE)
