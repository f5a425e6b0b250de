"""nbval reruns the notebooks with their defaults. These tests cover the rest of their promises."""

import re
from itertools import pairwise

import nbformat
import pandas as pd
import pytest

import wtclib as wtc
from tools.book import leftovers
from wtclib._course import notebooks, running
from wtclib._course.editions import CHECK_MARK, solution_and_test, tags, without_exercises
from wtclib._course.notebooks import load

# Other values for each notebook, in the shapes in which papermill's command line delivers them.
CHANGED = {
    "00_start_here": {"model": "Gumbel(1)", "n": 1e3, "seed": "2"},
    "01_weibull_tails": {"model": "Normal(1.2)", "n": "2e2"},
    "02_asymptotic_checks": {"replications": 20.0, "sizes": "[50, 1e2]"},
    "03_amse_and_optimal_p": {"mu": "-3", "n": 1e3, "replications": 30},
    "04_paper_study": {
        "models": "Gamma(0.75)",
        "sizes": 200,
        "replications": 50,
        "seed": 1,
        "generator": "numpy",
    },
    "05_explorers": {"model": "Gamma(7.5, 2)", "p": "5e-1"},
    "06_exact_errors": {"model": "Weibull(0.7)", "n": 1e2, "models": "Normal(1), Gamma(4)", "sizes": "[100]"},
    "07_choosing_k_and_p": {"model": "Gumbel", "sizes": "[200]", "replications": 5, "n_jobs": 1},
    "08_your_own_study": {
        "models": "HalfNormal, mine",
        "sizes": "[30,60]",
        "powers": 0.5,
        "replications": 1e2,
        "out": "mine",
    },
    "09_field_guide": {"n": 2e2, "replications": "10", "seed": 2, "n_jobs": 1},
    "10_censoring_and_covariates": {"lifetime": "Gumbel(1)", "by": "Gamma(3)", "n": 3e2, "replications": 50},
    "11_real_records": {"years": "20", "period": 5e1, "splits": 1, "gauge": "USGS-01440000"},
    "12_your_data": {"path": "gusts.csv", "column": "HG", "missing": 999, "decluster": 2, "report": "report.html"},
}
SAID_AFTER_THE_CHANGE = {
    "01_weibull_tails": ["At $k = 4"],
    "03_amse_and_optimal_p": ["At $n = 1000$", "No power in the figure removes the bias of G"],
    "04_paper_study": ["for the one model in this run."],
    "06_exact_errors": ["Of the 6 curves", "At $n = 100$, the miss", "within 0.1 of the best for no model here"],
    "07_choosing_k_and_p": ["for a true 1;", "At $n = 200$"],
    "08_your_own_study": ["of the 4 cases"],
}
# Runs at the end of a notebook. Each check sees the chapter, the exercise's data and the answer, and nothing else.
MARKER = """
def spoilt(answer):
    if callable(answer):
        return lambda *arguments: spoilt(answer(*arguments))
    return wtc.models.Gamma() if hasattr(answer, "theta") else answer + 0.5 * np.abs(answer) + 0.2


def rounded(answer):
    if callable(answer):
        return lambda *arguments: rounded(answer(*arguments))
    return answer if hasattr(answer, "theta") else np.vectorize(lambda value: float(f"{{value:.3g}}"))(answer)[()]


def passes(check, names):
    try:
        exec(check, dict(names))
    except (AssertionError, NameError):
        return False
    return True


chapter = dict(globals())
for number, given, solution, check in {exercises!r}:
    for student in (1, "s77", 20261234):
        start = chapter | {{"student": student}}
        exec(given, start)
        solved = dict(start)
        exec(solution, solved)
        name = f"answer_{{number}}"
        assert passes(check, start | {{name: rounded(solved[name])}}), f"{{name}} is rounded for {{student}}"
        assert not passes(check, start | {{name: spoilt(solved[name])}}), f"{{name}} is wrong for {{student}}"
    assert passes(check, start | {{name: solved[name]}}), f"{{name}} is right"
    assert not passes(check, start), f"{{name}} is blank"
"""


def made_up_river(folder):
    """A package with the same file as the real one, and the flows in it."""
    days = pd.date_range("1945", "1979-12-31")
    (folder / "synhydro" / "data").mkdir(parents=True)
    (folder / "synhydro" / "__init__.py").touch()
    flows = pd.DataFrame({"USGS-01440000": wtc.models.Gamma(2).sample(len(days), rng=1)}, days)
    flows.to_csv(folder / "synhydro" / "data" / "usgs_daily_streamflow_cms.csv")
    return flows.squeeze()


def exercises(notebook):
    """Each exercise's number, data, solution and check."""
    found = []
    for cell in notebook.cells:
        if "exercise" in tags(cell):
            given = ""
        elif "given" in tags(cell):
            given = cell.source
        elif "solution" in tags(cell):
            found.append((len(found) + 1, given, *solution_and_test(cell.source)))
    return found


def paragraphs(notebook):
    """Those that cells compute."""
    cells = [cell for cell in notebook.cells if "prose" in tags(cell)]
    return " ".join(" ".join(output.data["text/markdown"] for cell in cells for output in cell.outputs).split())


def markdown_of(notebook):
    return " ".join(part for part in leftovers.in_reading_order(notebook) if isinstance(part, str))


def figures_and_equations(notebook):
    """The numbers of each."""
    return leftovers.CAPTION.findall(markdown_of(notebook)), re.findall(r"\\tag\{(.*?)\}", markdown_of(notebook))


def stale_numbers(default, rerun):
    """Numbers that fixed text quotes from the output just above it, and that the rerun no longer prints there."""

    def numbers(text):
        return set(re.findall(r"\d+\.\d\d+|\d\d+\.\d+|\d\d%", text))

    def printed(cell):
        return numbers(
            " ".join(one.get("text") or one["data"].get("text/plain", "") for one in cell.get("outputs", []))
        )

    after = {cell.source: cell for cell in rerun.cells}
    return [
        (number, text.source[:40])
        for code, text in pairwise(without_exercises(default).cells)
        if code.cell_type == "code" and text.cell_type == "markdown"
        for number in numbers(text.source) & (printed(code) - printed(after[code.source]))
    ]


@pytest.mark.parametrize("path", sorted(notebooks.source_folder().glob("*.ipynb")), ids=lambda path: path.stem)
def test_committed_form(path):
    notebook, text = load(path.stem), path.read_text("utf-8")
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert path.stem in CHANGED
    assert len(text) < 10**6
    assert re.search(r"Question\..*After this chapter you can.*It assumes.*Run time", notebook.cells[0].source, re.S)
    assert code[0].metadata.tags == ["parameters"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert any("nbval-check-output" in cell.metadata.get("tags", []) for cell in code)
    assert not any(output.get("name") == "stderr" for cell in code for output in cell.outputs)
    for cell in (cell for cell in code if "plt.subplots" in cell.source):
        assert any("image/png" in output.get("data", {}) for output in cell.outputs)
    assert set(notebook.metadata) == {"kernelspec", "language_info"}
    assert not re.search(r"site-packages|/tmp/|widget-view", text)
    assert 4 <= len(exercises(notebook)) <= 6 or path.stem == "12_your_data"
    for cell in (cell for cell in code if "solution" in tags(cell)):
        assert cell.metadata.jupyter.source_hidden
        assert [output.data["text/html"][:9] for output in cell.outputs] == ["<details>"]
        assert re.search(r"^ *assert ", cell.source.split(CHECK_MARK)[0], re.M), "a solution asserts its claim"
    for cell in (cell for cell in code if "prose" in tags(cell)):
        assert cell.metadata.jupyter.source_hidden
        assert all("text/markdown" in output.data for output in cell.outputs)
    assert not re.search("prose describes", text)
    bibliography = (notebooks.source_folder().parent / "docs" / "references.bib").read_text("utf-8")
    assert all(f"{{{doi}}}" in bibliography for doi in re.findall(r"doi\.org/(\S+?)\)\.", text))


@pytest.mark.parametrize("name", CHANGED)
def test_figures_and_equations_are_numbered_in_order(name):
    assert list(leftovers.in_figures(load(name))) == []
    for numbers in figures_and_equations(load(name)):
        assert numbers == [f"{int(name[:2])}.{place + 1}" for place in range(len(numbers))]


def test_the_text_refers_to_figures_and_equations_that_exist():
    chapters = [load(name) for name in CHANGED]
    figures, equations = (set().union(*kind) for kind in zip(*map(figures_and_equations, chapters), strict=True))
    text = " ".join(map(markdown_of, chapters))
    assert set(re.findall(r"Figures? (\d+\.\d+)", text)) <= figures
    assert set(re.findall(r"(?<!\w)\((\d+\.\d)\)", text)) <= equations


def assumed_by(chapter):
    """The chapters that its first cell links to, and the last section that it needs of each; 99 for all of them."""
    (line,) = re.findall(r"\*\*It assumes\*\*.*", load(list(CHANGED)[chapter]).cells[0].source)
    links = re.findall(r"(?:(\d+) of )?\[[^]]+\]\((\d\d)_", line)
    return {int(number): int(section or 99) for section, number in links}


def test_no_chapter_assumes_a_later_one():
    assert list(CHANGED) == sorted(CHANGED)
    assert assumed_by(8) == {1: 99, 4: 1, 7: 3}
    assert all(earlier < chapter for chapter in range(len(CHANGED)) for earlier in assumed_by(chapter))


@pytest.mark.parametrize("plan", ["Twelve weeks", "Six weeks"])
def test_a_syllabus_skips_nothing_that_it_needs(plan):
    page = (notebooks.source_folder().parent / "docs" / "coursework.md").read_text("utf-8")
    weeks = re.findall(r"^\| \d+ \| (.*?) \|", page.split(f"## {plan}")[1].split("## ")[0], re.M)
    read = {}
    for chapter, last_section in re.findall(r"(\d+)(?:, sections \d-(\d))?", "; ".join(weeks)):
        assert all(read.get(earlier, 0) >= last for earlier, last in assumed_by(int(chapter)).items()), chapter
        read[int(chapter)] = int(last_section or 99)
    assert len(read) > 6


def test_the_prose_of_chapter_1_when_the_classic_estimator_wins(tmp_path):
    said = paragraphs(
        running.execute(without_exercises(load("01_weibull_tails")), {"model": "Weibull(2)"}, cwd=tmp_path)
    )
    assert "none of the other three powers helps" in said
    assert "100% of the classic" not in said


@pytest.mark.parametrize("name", CHANGED)
def test_other_parameters_and_the_exercises(name, gusts, tmp_path, monkeypatch):
    notebook = without_exercises(load(name))
    notebook.cells.append(nbformat.v4.new_code_cell(MARKER.format(exercises=exercises(load(name)))))
    original = [cell.outputs for cell in notebook.cells if "nbval-check-output" in cell.metadata.get("tags", [])]
    monkeypatch.chdir(tmp_path)
    flows = made_up_river(tmp_path) if name == "11_real_records" else None
    executed = running.execute(notebook, CHANGED[name], cwd=tmp_path)
    changed = [cell.outputs for cell in executed.cells if "nbval-check-output" in cell.metadata.get("tags", [])]
    assert changed != original
    assert list(leftovers.in_figures(executed)) == []
    assert stale_numbers(load(name), executed) == []
    assert paragraphs(executed) != paragraphs(load(name)) or name in ("02_asymptotic_checks", "05_explorers")
    for phrase in SAID_AFTER_THE_CHANGE.get(name, []):
        assert phrase in paragraphs(executed)
    if name == "12_your_data":
        assert "Declustering kept" in (tmp_path / "report.html").read_text("utf-8")
    if name == "08_your_own_study":
        assert wtc.load_study("mine").design["sizes"] == [30, 60]
        assert (tmp_path / "mine" / "paired.csv").exists()
    if name == "11_real_records":
        level = wtc.fit(flows).return_level(50)
        assert f"USGS-01440000, flow in m³/s: the 50-year return level is {level}" in str(executed.cells)


def test_a_report_cannot_replace_the_data(gusts):
    data = gusts.read_bytes()
    parameters = {"path": "gusts.csv", "column": "hg", "missing": 999, "report": "gusts.csv"}
    with pytest.raises(ValueError, match="overwrite the data"):
        running.execute(load("12_your_data"), parameters, cwd=gusts.parent)
    assert gusts.read_bytes() == data


def test_a_column_of_the_example_file(tmp_path):
    executed = running.execute(load("12_your_data"), {"column": "wind"}, cwd=tmp_path)
    assert "column wind" in str(executed.cells)
    assert "The largest value on record is 9.5." in str(executed.cells)
