"""The course and its explorers in real JupyterLab, and the printed report, in Chromium."""

import re
import time

import numpy as np
import pytest
from click.testing import CliRunner

import wtclib as wtc
from wtclib._cli import main

PICTURE = "img.widget-image"
COUNT_FRAMES = """image => {
    window.pictures = 0;
    new MutationObserver(() => window.pictures++).observe(image, {attributeFilter: ["src"]});
}"""


def content(explorer):
    """The bytes of the picture on show."""
    script = "async image => [...new Uint8Array(await (await fetch(image.src)).arrayBuffer())]"
    return bytes(explorer.locator(PICTURE).evaluate(script))


def test_the_figure_follows_a_drag(run_all, page):
    run_all("05_explorers")
    explorer = page.locator(".widget-vbox").nth(1)  # the Monte Carlo study, whose frames are the slowest
    slider = explorer.locator(".widget-slider").filter(has=page.get_by_text("p", exact=True))
    assert slider.locator(".noUi-target").bounding_box()["width"] > 500
    explorer.locator(PICTURE).evaluate(COUNT_FRAMES)
    before = content(explorer)
    slider.locator(".noUi-handle").hover()
    box = slider.locator(".noUi-handle").bounding_box()

    page.mouse.down()
    page.mouse.move(box["x"] + 30, box["y"])
    page.wait_for_function("window.pictures > 0")  # with the button still down
    assert content(explorer) != before
    page.mouse.move(box["x"] + 190, box["y"], steps=40)
    page.mouse.up()

    last = wtc.explorers.monte_carlo(p=float(slider.locator(".widget-readout").inner_text()))
    explorer.get_by_text(last.message).wait_for()
    page.get_by_text("| Idle").wait_for()
    assert content(explorer) == last.snapshot().data
    assert explorer.get_by_role("img", name=last._scene.description, exact=True).is_visible()
    assert page.evaluate("window.pictures") < 40  # each step is a new p, so stale ones were dropped
    assert page.locator(".jp-OutputArea img:visible").count() == page.locator(PICTURE).count() == 4  # no still copy
    assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count() == 0


def test_each_explorer_fits_the_window_of_a_laptop_and_the_map_responds(run_all, page):
    """A screen of 1366 by 768, less what a browser's own bars and the task bar take."""
    page.set_viewport_size({"width": 1366, "height": 768 - 130})
    calls = ["sample_paths()", "monte_carlo()", "amse()", "limit_law()", "censoring()", "exact_error(n=100)"]
    calls.append("your_data(wtc.datasets.seattle_rain())")
    run_all("laptop", ["import wtclib as wtc", *(f"wtc.explorers.{call}" for call in calls)])
    window = page.locator(".jp-Notebook").bounding_box()
    for number, call in enumerate(calls):
        explorer = page.locator(".widget-vbox").nth(number)
        explorer.scroll_into_view_if_needed()
        page.wait_for_function("image => image.naturalWidth > 0", arg=explorer.locator(PICTURE).element_handle())
        last_part = explorer.locator(PICTURE) if "your_data" in call else explorer  # whose text is a report's opening
        top, last = explorer.bounding_box()["y"], last_part.bounding_box()
        assert last["y"] + last["height"] - top < window["height"], call
    assert_the_map_follows_a_drag_and_a_menu(page.locator(".widget-vbox").nth(calls.index("exact_error(n=100)")), page)


def test_after_run_all_the_answers_are_hidden_and_the_figures_described(run_all, page):
    run_all("00_start_here")
    folds = page.locator(".jp-OutputArea details")
    assert folds.count() == 4
    for fold in folds.all():
        fold.scroll_into_view_if_needed()
        assert fold.inner_text() == "The result"
    assert "answer_1 =" not in page.locator(".jp-Notebook").inner_text()
    assert page.locator(".jp-Notebook details[open]").count() == 0
    folds.first.locator("summary").click()
    assert re.search(r"\d", folds.first.inner_text())

    alts = page.locator(".jp-OutputArea img").evaluate_all("all => all.map(image => image.alt)")
    assert len(alts) == page.locator("strong", has_text="Figure 0.").count() > 0
    assert all(len(alt) > 40 for alt in alts)


def test_a_large_file_is_uploaded_picked_and_reported(run_all, lab, page, gusts):
    rows = gusts.read_text().splitlines()
    gusts.write_text("".join(f"{row},{'x' * 3500}\n" for row in rows))
    assert gusts.stat().st_size > 12 * 2**20  # which is more than one message to a kernel may hold
    run_all("12_your_data")
    with page.expect_file_chooser() as chooser:
        page.get_by_title("Upload Files").first.click()
    chooser.value.set_files(gusts)
    uploaded = lab.folder / "gusts.csv"
    page.locator(".jp-DirListing-itemText", has_text="gusts.csv").wait_for()
    deadline = time.monotonic() + 60
    while uploaded.stat().st_size < gusts.stat().st_size and time.monotonic() < deadline:  # it arrives in pieces
        page.wait_for_timeout(100)

    explorer = page.locator(".widget-vbox").first
    explorer.get_by_text("Refresh the list").click()
    explorer.get_by_label("file", exact=True).select_option("gusts.csv")
    explorer.get_by_role("alert").filter(has_text="gusts.csv: ").wait_for()
    for label, text, answer in (("column", "hg", "missing-value code"), ("missing", "999", "3,650 are positive")):
        explorer.get_by_label(label, exact=True).fill(text)
        page.keyboard.press("Enter")
        explorer.get_by_text(answer).wait_for()
    assert "Read column 'hg' of gusts.csv" in explorer.inner_text()
    explorer.get_by_text("Save the report").click()
    explorer.get_by_text("Saved as gusts.csv.report.html").wait_for()
    assert "of gusts.csv" in (lab.folder / "gusts.csv.report.html").read_text("utf-8")


def test_a_saved_explorer_shows_its_picture_when_its_kernel_is_gone(run_all, lab, page):
    run_all("saved", ["import wtclib as wtc", "wtc.explorers.amse()"])
    page.locator(PICTURE).wait_for()
    assert not page.locator(".wtc-still").is_visible()
    page.keyboard.press("Control+s")
    page.locator(".lm-TabBar-tab.jp-mod-dirty").wait_for(state="detached")
    (lab.folder / "reopened.ipynb").write_bytes((lab.folder / "saved.ipynb").read_bytes())

    page.goto(lab("reopened"))
    error = page.get_by_text("model not found")
    error.wait_for(state="attached")
    assert not error.is_visible()
    assert page.locator(".wtc-still img").is_visible()
    assert page.get_by_text("run this cell").is_visible()


def test_a_slow_explorer_says_that_it_is_busy(run_all, page):
    slow = "compute = e._compute\ne._compute = lambda **given: time.sleep(2) or compute(**given)"
    run_all("slow", ["import time, wtclib as wtc", f"e = wtc.explorers.sample_paths()\n{slow}\ne"])
    page.get_by_text("New sample").click()
    page.get_by_text("Working…").wait_for()
    page.get_by_text("Working…").wait_for(state="detached")
    assert page.locator(".widget-vbox").get_by_text("The dashed line is").is_visible()


def test_a_report_prints_on_two_pages(page, gusts):
    record = wtc.read_record(gusts, "hg", missing=999)
    wtc.Report(wtc.fit(record, trend=True), unit="knots", level=80).save(gusts.with_name("report.html"))
    page.goto(gusts.with_name("report.html").as_uri())
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2, paper


def assert_the_map_follows_a_drag_and_a_menu(explorer, page):
    explorer.get_by_label("family").select_option("MeanOfOrder")
    explorer.get_by_text("does not depend on p").wait_for()
    explorer.locator(PICTURE).evaluate(COUNT_FRAMES)
    explorer.locator(".noUi-handle").hover()
    box = explorer.locator(".noUi-handle").bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] - 150, box["y"], steps=5)
    page.wait_for_function("window.pictures > 0")  # with the button still down
    page.mouse.up()
    p = float(explorer.locator(".widget-readout").inner_text())
    assert p < 1.5
    explorer.get_by_text(f"At p = {p:g} the least RMSE / θ").wait_for()


def write_peaks_with_many_warnings(path):
    """Annual peaks as the USGS gives them: rounded, in part regulated, with two great floods and a step."""
    peaks = np.random.default_rng(1).gumbel(45_000, 11_000, 116) * np.repeat([1, 1.25], 58)
    peaks[[12, 42]] = 230_000, 160_000
    names = "agency_cd site_no peak_dt peak_tm peak_va peak_cd gage_ht gage_ht_cd year_last_pk ag_dt ag_gage_ht"
    rows = [names.split(), ["5s", "15s", "10d", "6s", "8s", "33s", "8s", "27s", "4s", "10d", "8s"]]
    for year, peak in enumerate(peaks.round(-2), start=1901):
        date, code, height = f"{year}-03-{year % 27 + 1:02}", "5" if year > 1967 else "", f"{peak**0.28:.2f}"
        code = {1920: "4", 1930: "O"}.get(year, code)
        rows.append(["USGS", "01234567", date, "12:00", f"{peak:.0f}", code, height, "3", "1900", date, height])
    path.write_text("# A look-alike\n" + "".join("\t".join(row) + "\n" for row in rows))


@pytest.mark.parametrize("options", [[], ["--trend", "--level", "300000"]])
def test_a_report_with_many_warnings_prints_on_two_pages(page, tmp_path, options):
    file, report = tmp_path / "annual_peaks_of_a_river.rdb", tmp_path / "report.html"
    write_peaks_with_many_warnings(file)
    result = CliRunner().invoke(main, ["fit", str(file), "--column", "peak_va", "--report", str(report), *options])
    assert result.exit_code == 0, result.output
    page.goto(report.as_uri())
    assert page.locator("li").count() >= 7
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 2
