"""The explorers of the built book, in Chromium with no network. `make book` builds it."""

import os
from pathlib import Path

import pytest

import wtclib as wtc
from wtclib.explorers._scene import LABEL_POINTS

BOOK = Path(__file__).parents[2] / "build" / "book" / "html"
pytestmark = pytest.mark.skipif(not BOOK.exists() and not os.environ.get("CI"), reason="needs the book")


@pytest.fixture(scope="module")
def page(offline_page):
    return offline_page


@pytest.mark.parametrize("name", ["sample_paths", "monte_carlo", "amse", "limit_law"])
def test_an_explorer_works_without_python(page, name):
    page.goto((BOOK / "notebooks/05_explorers.html").as_uri())
    explorer = page.locator(f"#explorer-{name}")
    before = explorer.locator("svg g").inner_html()
    explorer.locator("label.main input").press("ArrowRight")
    assert explorer.locator("svg g").inner_html() != before
    live = getattr(wtc.explorers, name)(p=float(explorer.locator("label.main output").inner_text()))
    assert explorer.locator("p").inner_text() == live.message
    assert (BOOK / "_static" / f"{name}.js").stat().st_size < 3e6
    assert page.outside == []


def test_the_explorer_of_censoring_works_without_python(page):
    page.goto((BOOK / "notebooks/10_censoring_and_covariates.html").as_uri())
    page.locator("#explorer-censoring label.main input").press("End")
    assert page.locator("#explorer-censoring p").inner_text() == wtc.explorers.censoring(share=0.9).message


def test_the_map_of_exact_errors_works_without_python(page):
    page.goto((BOOK / "notebooks/06_exact_errors.html").as_uri())
    explorer = page.locator("#explorer-exact_error")
    first_map = explorer.locator("image").get_attribute("href")
    explorer.locator("label.main input").press("ArrowRight")
    assert explorer.locator("image").get_attribute("href") == first_map
    explorer.get_by_label("family").select_option(label="MeanOfOrder")
    assert explorer.locator("image").get_attribute("href") != first_map
    assert explorer.locator("p").inner_text() == wtc.explorers.exact_error(family="MeanOfOrder", p=2.25).message
    assert (BOOK / "_static" / "exact_error.js").stat().st_size < 3e6
    assert page.outside == []


@pytest.mark.parametrize("chapter", ["05_explorers", "10_censoring_and_covariates", "06_exact_errors"])
@pytest.mark.parametrize("width", [360, 768, 1280])
def test_the_labels_are_legible_on_any_screen(page, chapter, width):
    """The picture's units are points, and the scale turns them into pixels."""
    page.set_viewport_size({"width": width, "height": 720})
    page.goto((BOOK / f"notebooks/{chapter}.html").as_uri())
    scales = page.locator(".explorer > svg").evaluate_all("all => all.map(figure => figure.getScreenCTM().a)")
    assert min(scales) * LABEL_POINTS >= 11
    assert page.locator(".explorer").evaluate_all("all => all.every(one => one.scrollWidth <= one.clientWidth)")
