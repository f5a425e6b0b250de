import shutil
import subprocess

import matplotlib as mpl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import wtclib as wtc
from wtclib._output.labels import for_latex

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")
AWKWARD = [r"=50% of $x_1^2 & {y}\input", "_<b>θ</b> #1 ~$", "[mine] Γ(0.75), θ̂, x̄₁, Wałęsa, Волга, 雨"]


@pytest.fixture(scope="module")
def study():
    estimators = dict.fromkeys(AWKWARD, wtc.rivals.Zipf()) | {str(wtc.PowerMean(2)): wtc.PowerMean(2)}
    return wtc.simulate({"../a$b^$": wtc.models.Gamma()}, estimators, [20, 40], 50, rng=1, paired=True)


def test_csv_keeps_numbers_and_disarms_formulas(study, tmp_path):
    files = wtc.export(study, tmp_path)
    assert sorted(files) == sorted(tmp_path.glob("[!.]*"))
    assert (tmp_path / "figure_1_a_b.pdf").read_bytes().startswith(b"%PDF")
    optimal = pd.read_csv(tmp_path / "optimal.csv")
    assert optimal["rmse"].tolist() == pytest.approx(study.optimal["rmse"].tolist(), rel=1e-13)
    assert optimal["estimator"][:3].tolist() == ["'" + AWKWARD[0], *AWKWARD[1:]]
    assert len(pd.read_csv(tmp_path / "paired.csv")) == 2 * 4 * 3


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(study, tmp_path):
    wtc.export(study, tmp_path)
    result = subprocess.run(["pdflatex", "-halt-on-error", "tables.tex"], cwd=tmp_path, capture_output=True, text=True)
    assert "Output written on tables.pdf" in result.stdout


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_any_character_compiles(tmp_path):
    names = [f"a{chr(code)}b{chr(code)}\u0302" for code in [*range(0x530), *range(0x1D00, 0x2300), 0x1F327]]
    body = "\n\n".join(map(for_latex, names))
    (tmp_path / "all.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}", "utf-8")
    result = subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True)
    assert b"Output written on all.pdf" in result.stdout, result.stdout[-500:]


def test_letters_are_spelled_not_dropped():
    assert for_latex("Γł") == r"{\ensuremath{\Gamma}}{\l}"
    assert r"\k{e}" in for_latex("ę")
    assert "雨" in for_latex("雨")


def test_html_keeps_names_as_text_and_marks_the_best(study):
    page = wtc.Table(study, "rmse")._repr_html_()
    assert "&lt;b&gt;θ" in page
    assert f"<b>{study.table('rmse')[40].min():.4f}</b>" in page


def test_legend_shows_every_name_and_global_style_is_untouched(study):
    before = dict(mpl.rcParams)
    axes = wtc.plots.curves(study, axes=Figure().subplots(1, 2))
    assert len(axes[1].get_legend().get_texts()) == 4
    assert dict(mpl.rcParams) == before
    assert axes[0].lines[6].get_color() == wtc.plots.colour(wtc.PowerMean(0.5))
