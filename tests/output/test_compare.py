"""`wtc compare`."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import wtclib as wtc
from wtclib._cli import main

DATA = Path(__file__).parents[1] / "data"
ESTIMATORS = {"NA": wtc.PowerMean(), "1": wtc.rivals.DeValkCai()}  # pandas would take these for numbers
DESIGN = {"model": wtc.models.Gamma(), "estimators": ESTIMATORS, "n": 20, "replications": 10, "rng": 1}


def compare(*arguments):
    result = CliRunner().invoke(main, ["compare", *map(str, arguments)], catch_exceptions=False)
    return result.exit_code, result.output


@pytest.fixture(scope="module")
def a(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a")
    wtc.export(wtc.simulate(**DESIGN), folder)
    return folder


@pytest.fixture
def b(a, tmp_path):
    return shutil.copytree(a, tmp_path / "b")


def change(path, column, by):
    table = pd.read_csv(path, dtype={"estimator": str}, keep_default_na=False, na_values=[""])
    table.loc[4, column] += by
    table.to_csv(path, index=False)


def test_a_rerun_on_other_cores_agrees(a, tmp_path):
    wtc.export(wtc.simulate(**DESIGN, n_jobs=2), tmp_path)
    status, said = compare(a, tmp_path)
    assert (status, said[:18]) == (0, "The two runs agree")
    assert "The tolerance is 1e-08" in said
    assert "curves.csv: 228 numbers agree" in said


@pytest.mark.parametrize("by, options, status", [(5e-9, [], 0), (5e-8, [], 1), (5e-8, ["--tolerance=1e-7"], 0)])
def test_the_tolerance(a, b, by, options, status):
    change(b / "curves.csv", "rmse", by)
    assert compare(a, b, *options)[0] == status


@pytest.mark.parametrize("by, shown", [(0.001, "0.001"), (float("nan"), "inf"), (float("inf"), "inf")])
def test_a_changed_number_is_found(a, b, by, shown):
    change(b / "curves.csv", "rmse", by)
    status, said = compare(a, b)
    (row,) = [line.split() for line in said.splitlines() if "Gamma" in line]
    assert (status, row[:5], row[-1]) == (1, ["Gamma(0.75)", "20", "NA", "5", "rmse"], shown)
    assert "In B, these were changed or removed after the kit wrote them: curves.csv." in said


@pytest.mark.parametrize(
    "other, phrases",
    [
        ({"rng": 2}, ["seed: 1 in A, 2 in B", "The largest differences"]),
        ({"n": [20, 30]}, ["sizes: [20] in A, [20, 30] in B", "2 row(s) are only in B"]),
        ({"n": 30}, ["2 row(s) are only in A", "no row is in both"]),
        ({"paired": True}, ["paired.csv: only B has it"]),
        ({"estimators": ESTIMATORS | {"NA": wtc.PowerMean(2)}}, ["NA: wtc.PowerMean(p=1.0, normalisation='G') in A"]),
    ],
)
def test_other_settings_are_named(a, tmp_path, other, phrases):
    wtc.export(wtc.simulate(**DESIGN | other), tmp_path)
    status, said = compare(a, tmp_path)
    assert status == 1
    assert [phrase for phrase in phrases if phrase not in said] == []


def test_a_users_file_is_not_taken_for_a_run(a, b):
    (b / "tables.csv").write_text("mine")
    assert compare(b, b)[0] == 0


def test_other_versions_are_named(a, b):
    record = json.loads((b / "wtclib_study.json").read_text())
    record["software"]["packages"]["numpy"] = "9.9"
    (b / "wtclib_study.json").write_text(json.dumps(record))
    status, said = compare(a, b)
    assert status == 0
    assert "in A, 9.9 in B" in said


def without_last_line(content):
    return b"".join(content.splitlines(keepends=True)[:-1])


@pytest.mark.parametrize(
    "name, damage, message",
    [
        ("curves.csv", None, "it lacks curves.csv"),
        ("curves.csv", lambda content: b"", "is damaged"),
        ("curves.csv", lambda content: content[:-30], "cut short"),
        ("curves.csv", without_last_line, "37 rows, and was written with 38"),
        ("curves.csv", lambda content: content.replace(b",20,NA,2,", b",20,NA,1,"), "a row is repeated"),
        ("curves.csv", lambda content: content.replace(b",1.0,", b",one,"), "is damaged"),
        ("optimal.csv", lambda content: content.replace(b"osf", b"f"), "lacks the column osf"),
        ("optimal.csv", lambda content: bytes(range(256)), "is damaged"),
        ("wtclib_study.json", lambda content: content[:99], "is damaged"),
        ("wtclib_study.json", lambda content: b"[]", "is damaged"),
        ("wtclib_study.json", lambda content: b'{"format_version": 1}', "is damaged"),
        ("wtclib_study.json", lambda content: b'{"format_version": 2}', "Upgrade wtclib"),
    ],
)
def test_damage(a, b, name, damage, message):
    content = (b / name).read_bytes()
    (b / name).unlink()
    if damage:
        (b / name).write_bytes(damage(content))
    status, said = compare(a, b)
    assert (status, said[:6]) == (1, "Error:")
    assert message in said


@pytest.mark.parametrize(
    "other, message",
    [
        (DATA / "paper_0_3_0", "different kinds"),
        (DATA / "study_v1", "a stored study, but not its tables"),
        (DATA / "pickles", "holds no results of the kit"),
        (DATA / "peer_sample.csv", "is not a folder"),
    ],
)
def test_a_folder_of_another_kind(a, other, message):
    status, said = compare(a, other)
    assert (status, message in said) == (1, True)


def test_format_version_1_opens(tmp_path):
    """tests/data/appendix_v1 has a record and a history of that format, and must never be regenerated."""
    stored = wtc.load_study(DATA / "appendix_v1")
    again = wtc.simulate({"label": wtc.models.Weibull(1 / 3)}, wtc.PowerMean(), 5, 4, rng=1, generator="R")
    assert stored.replay(3) == pytest.approx(again.replay(3))
    wtc.export(again, tmp_path)
    status, said = compare(DATA / "appendix_v1", tmp_path)
    assert (status, "The settings that both record are the same" in said) == (0, True)


def test_folders_of_earlier_releases(a, tmp_path):
    """tests/data/paper_0_3_0 was written by that version, and must never be regenerated."""
    wtc.paper.save(wtc.paper.run(models=["gamma"], sizes=[100]), tmp_path)
    status, said = compare(DATA / "paper_0_3_0", tmp_path)
    assert status == 0
    assert f"wtclib: 0.3.0 in A, {wtc.__version__} in B" in said
    assert compare(DATA / "export_0_1_0", DATA / "export_0_1_0")[0] == 0
    status, said = compare(DATA / "export_0_1_0", a)
    assert (status, "A has no record of them" in said) == (1, True)
