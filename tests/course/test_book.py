"""The built book, read in Chromium with no network. `make book` builds it."""

import importlib
import inspect
import os
import re
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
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
    for target in ("api/wtclib.html", "06_exact_errors.html"):
        page.locator(f"#search-results a[href*='{target}']").first.wait_for()
    assert page.outside == []


def test_the_chapters_are_listed_in_parts(page):
    page.goto((BOOK / "index.html").as_uri())
    chapters = page.locator("nav.bd-links a[href^='notebooks/']").all_inner_texts()
    numbers = [int(title.partition(".")[0]) for title in chapters]
    assert numbers == list(range(len(list(notebooks.source_folder().glob("*.ipynb")))))
    assert "Part I. The paper" in page.locator("nav.bd-links").inner_text()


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


def open_offline(page, notebook, folder):
    (folder / "a.html").write_bytes(as_html(notebook, "study"))
    page.goto((folder / "a.html").as_uri())
    page.evaluate("MathJax.startup.promise")
    assert page.outside == []


@pytest.mark.parametrize("path", sorted(notebooks.source_folder().glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_chapter_as_one_page_shows_its_formulas_offline(page, tmp_path, path):
    open_offline(page, notebooks.load(path.stem), tmp_path)
    assert page.locator("mjx-container svg").count() > 5
    assert page.locator("[data-mjx-error], [data-mml-node=mtext][fill=red]").count() == 0
    assert "answer_1 =" not in page.locator("body").inner_text()
    assert "$" not in " ".join(page.locator(".jp-RenderedMarkdown").all_inner_texts())


def test_a_page_takes_any_markdown(page, tmp_path):
    slips = ["df$a_1_b and df$c", r"$\frac{1$ and $\left( x$"]
    formulas = [r"$$\begin{aligned} a &= b \\ c &= d \end{aligned}$$", r"$\text{<b>} x$", r"$$x \tag{1}$$"]
    cells = [nbformat.v4.new_markdown_cell(text) for text in (*slips, *formulas)]
    open_offline(page, nbformat.v4.new_notebook(cells=cells), tmp_path)
    aligned, text, tagged = page.locator(".jp-RenderedMarkdown").all()[2:]
    assert aligned.locator("[data-mml-node=mtr]").count() == 2
    assert aligned.locator("[data-c='26']").count() == 0  # the glyph of &
    assert (text.locator("b").count(), text.locator("[data-c='3C']").count()) == (0, 1)  # and that of <
    assert tagged.locator("[data-mml-node=mlabeledtr]").count() == 1


PAGES = sorted(str(path.relative_to(BOOK)) for path in BOOK.glob("[!_]*/*.html"))


def test_the_menu_of_a_phone_leads_to_the_reference_and_the_pdf(page):
    page.set_viewport_size({"width": 360, "height": 720})
    page.goto((BOOK / "notebooks/01_weibull_tails.html").as_uri())
    assert page.locator("button.sidebar-toggle:visible").count() == 1
    page.locator("button.search-button:visible").click()
    page.locator("dialog[open] input[type=search]").press("Escape")
    page.locator("button.primary-toggle:visible").click()
    link = page.locator("dialog[open]").get_by_role("link", name="The book as a PDF")
    assert Path(urlsplit(link.evaluate("a => a.href")).path).read_bytes().startswith(b"%PDF")
    page.locator("dialog[open]").get_by_role("link", name="API reference").click()
    page.wait_for_url("**/api/index.html")


def test_the_menu_of_a_wide_screen_folds(page):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto((BOOK / "index.html").as_uri())
    page.locator("button.primary-toggle:visible").click()
    page.get_by_role("link", name="API reference").first.wait_for(state="hidden")


@pytest.mark.parametrize("name", [name for name in PAGES if name.startswith("api") or "/02_" in name])
def test_a_page_fits_a_phone_and_its_equations_open_at_their_start(page, name):
    page.set_viewport_size({"width": 360, "height": 720})
    page.goto((BOOK / name).as_uri())
    page.wait_for_function("[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    starts = page.locator("div.math mjx-math").evaluate_all("all => all.map(m => m.getBoundingClientRect().left)")
    assert min(starts, default=0) >= 0


def test_a_report_is_legible_in_the_dark_theme_and_a_still_picture_says_so(page):
    page.goto((BOOK / "notebooks/12_your_data.html").as_uri())
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    colours = page.locator(".cell_output h2").evaluate(
        "title => [getComputedStyle(title).color, getComputedStyle(title.closest('.text_html')).backgroundColor]"
    )
    ink, ground = (sum(map(int, re.findall(r"\d+", colour)[:3])) / 3 for colour in colours)
    assert abs(ink - ground) > 128
    assert page.get_by_text("A still picture").is_visible()
