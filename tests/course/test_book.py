"""The built book, read in Chromium with no network. `make book` builds it."""

import importlib
import inspect
import os
import re
import shutil
from pathlib import Path

import pytest

import wtclib as wtc
from wtclib._course import notebooks
from wtclib._course.html_page import as_html

BOOK = Path(__file__).parents[2] / "build" / "book" / "html"
pytestmark = pytest.mark.skipif(
    not (BOOK.exists() and shutil.which("chromium")) and not os.environ.get("CI"), reason="needs the book and Chromium"
)


@pytest.fixture(scope="module")
def page(offline_page):
    return offline_page


@pytest.mark.parametrize("name", ["notebooks/02_asymptotic_checks", "notebooks/04_paper_study", "docs/formulas"])
def test_maths_and_figures_render(page, name):
    page.goto((BOOK / f"{name}.html").as_uri())
    page.wait_for_function(
        "document.querySelectorAll('.math').length == document.querySelectorAll('.math > mjx-container').length"
    )
    assert page.locator("mjx-container").count() > 20
    assert page.locator("mjx-merror").count() == 0
    page.evaluate("document.querySelectorAll('article pre').forEach(code => code.remove())")
    assert "$" not in page.locator("article").inner_text()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.outside == []


@pytest.mark.parametrize("name", ["", *(f".{name}" for name in wtc.__all__ if inspect.ismodule(getattr(wtc, name)))])
def test_the_reference_has_every_name_and_sets_its_maths(page, name):
    page.goto((BOOK / "api" / f"wtclib{name}.html").as_uri())
    page.wait_for_function(
        "document.querySelectorAll('.math').length == document.querySelectorAll('.math > mjx-container').length"
    )
    assert page.locator("mjx-merror").count() == 0
    assert page.locator("div.math, div.math > *").evaluate_all("all => all.every(m => m.scrollWidth <= m.clientWidth)")
    module, listed = importlib.import_module(f"wtclib{name}"), page.locator("table.autosummary a").all_inner_texts()
    assert {one for one in module.__all__ if callable(getattr(module, one))} <= set(listed)
    page.evaluate("document.querySelectorAll('article :is(pre, code, .math)').forEach(code => code.remove())")
    assert re.findall(r".*[\\^`].*", page.locator("article").inner_text()) == []
    assert page.outside == []


def test_a_solution_unfolds(page):
    page.goto((BOOK / "notebooks/01_weibull_tails.html").as_uri())
    solution = page.locator("article details").first
    assert not solution.locator("pre").first.is_visible()
    solution.locator("summary").click()
    assert "answer_1 =" in solution.inner_text()


def test_search_finds_the_course_and_the_interface(page):
    page.goto((BOOK / "search.html").as_uri() + "?q=simulate_top")
    for target in ("api/wtclib.html", "02_asymptotic_checks.html"):
        page.locator(f"#search-results a[href*='{target}']").first.wait_for()
    assert page.outside == []


def test_the_chapters_are_listed_in_parts(page):
    page.goto((BOOK / "index.html").as_uri())
    chapters = page.locator("nav.bd-links a[href^='notebooks/']").all_inner_texts()
    numbers = [int(title.partition(".")[0]) for title in chapters]
    assert numbers[:5] == [0, 1, 2, 3, 11]
    assert sorted(numbers) == list(range(len(list(notebooks.source_folder().glob("*.ipynb")))))
    assert "Part I. Theory" in page.locator("nav.bd-links").inner_text()


def test_the_manual_is_listed_as_in_the_readme(page):
    page.goto((BOOK / "index.html").as_uri())
    links = page.locator("nav.bd-links a[href^='docs/']").evaluate_all("all => all.map(a => a.getAttribute('href'))")
    listed = re.findall(r"^\| \[.*?\]\((docs/[\w-]+)\.md\)", (BOOK.parents[2] / "README.md").read_text("utf-8"), re.M)
    assert links == [f"{name}.html" for name in listed]
    assert "For the analyst" in page.locator("nav.bd-links").inner_text()


@pytest.mark.parametrize("name", ["01_weibull_tails", "04_paper_study", "10_censoring_and_covariates"])
def test_each_figure_has_its_caption_and_its_alternative_text(page, name):
    page.goto((BOOK / f"notebooks/{name}.html").as_uri())
    figures = page.locator("article img, .explorer > svg")
    alts = figures.evaluate_all("all => all.map(figure => figure.alt ?? figure.ariaLabel)")
    assert len(alts) == page.locator("article strong", has_text=f"Figure {int(name[:2])}.").count() > 5
    assert all(len(alt.split()) > 8 for alt in alts)


def test_the_page_of_wtc_reproduce_shows_its_formulas_offline(page, tmp_path):
    (tmp_path / "a.html").write_bytes(as_html(notebooks.load("04_paper_study"), "study"))
    page.goto((tmp_path / "a.html").as_uri())
    assert page.locator("math").count() > 50
    assert "answer_1 =" in page.locator("body").text_content()
    assert "answer_1 =" not in page.locator("body").inner_text()
    assert "$" not in " ".join(page.locator(".jp-RenderedMarkdown").all_inner_texts())
    assert page.outside == []
