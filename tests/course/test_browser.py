"""Real JupyterLab, on loopback, in Chromium. Set WTC_SCREENSHOTS to a folder to keep pictures of it."""

import json
import os
import re
import secrets
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import numpy as np
import pytest
from click.testing import CliRunner

import wtclib as wtc
from wtclib._cli import main
from wtclib._course import notebooks

CHROMIUM = os.environ.get("WTC_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="needs chromium or WTC_CHROMIUM")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PICTURE = "img.widget-image"
COUNT_FRAMES = """image => {
    window.pictures = 0;
    new MutationObserver(() => window.pictures++).observe(image, {attributeFilter: ["src"]});
}"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A function from a notebook's name to its address."""
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    notebooks.copy_to(home / "work")
    map_alone = notebooks.load("11_exact_errors")  # whose other cells take a minute
    map_alone.cells = [nbformat.v4.new_code_cell("import wtclib as wtc\nwtc.explorers.exact_error(n=100)")]
    nbformat.write(map_alone, home / "work" / "exact_error.ipynb")
    settings = home / "config" / "lab" / "user-settings" / "@jupyterlab"
    for plugin, values in {
        "notebook-extension/tracker": {"windowingMode": "none"},
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    }.items():
        path = settings / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    environment = os.environ | {
        f"JUPYTER_{name}_DIR": str(home / name.lower()) for name in ("CONFIG", "DATA", "RUNTIME")
    }
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += [f"--IdentityProvider.token={token}", "--LabApp.extension_manager=readonly"]
    makefile = (Path(__file__).parents[2] / "Makefile").read_text()
    command += shlex.split(re.search("^UPLOADS := (.*)", makefile, re.M)[1])  # as `make lab` starts it
    with (
        open(home / "log", "w") as log,
        subprocess.Popen(command, cwd=home / "work", env=environment, stderr=log) as server,
    ):
        try:
            deadline = time.monotonic() + 90
            while not (found := [path for path in home.glob("runtime/jpserver-*.json") if path.stat().st_size]):
                assert server.poll() is None, (home / "log").read_text()
                assert time.monotonic() < deadline
                time.sleep(0.2)
            address = json.loads(found[0].read_text())["url"]
            yield lambda name: f"{address}lab/workspaces/{name}/tree/{name}.ipynb?token={token}"
        finally:
            server.terminate()


@pytest.fixture
def page(request):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(viewport={"width": 1400, "height": 1000})
        page.set_default_timeout(120_000)
        yield page
        if folder := os.environ.get("WTC_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{request.node.name}.png"))
        browser.close()


def run_all(page, address, pictures):
    page.goto(address)
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator('.lm-Menu-item[data-command="runmenu:run-all"]').click()
    page.locator(PICTURE).nth(pictures - 1).wait_for()
    page.get_by_text("| Idle").wait_for()
    return page.locator(".widget-vbox").first


def content(explorer):
    """The bytes of the picture on show."""
    script = "async image => [...new Uint8Array(await (await fetch(image.src)).arrayBuffer())]"
    return bytes(explorer.locator(PICTURE).evaluate(script))


def test_the_figure_follows_a_drag(lab, page):
    run_all(page, lab("05_explorers"), pictures=4)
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
    assert page.evaluate("window.pictures") < 40  # each step is a new p, so stale ones were dropped
    assert page.locator(".jp-RenderedImage").count() == 0  # no still copy
    assert page.locator(PICTURE).count() == 4
    assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count() == 0


def test_an_uploaded_file_is_fitted(lab, page, gusts):
    explorer = run_all(page, lab("07_your_data"), pictures=1)
    with page.expect_file_chooser() as chooser:
        explorer.get_by_text("Upload a file").click()
    chooser.value.set_files(gusts)
    for label, text, answer in (("column", "hg", "missing-value code"), ("missing", "999", "3,650 are positive")):
        explorer.get_by_label(label, exact=True).fill(text)
        page.keyboard.press("Enter")
        explorer.get_by_text(answer).wait_for()
    assert "Read column 'hg' of gusts.csv" in explorer.inner_text()
    assert "The 100-year level" in explorer.inner_text()

    assert "100 MiB" in explorer.inner_text()
    large = gusts.with_name("large.csv")
    rows = gusts.read_text().replace(",999.0,", ",,").splitlines()
    large.write_text("".join(f"{row},{'x' * 3500}\n" for row in rows))
    assert large.stat().st_size > 12 * 2**20
    with page.expect_file_chooser() as chooser:
        explorer.get_by_text("Upload a file").click()
    chooser.value.set_files(large)
    explorer.get_by_text("Read column 'hg' of large.csv").wait_for()


def test_a_report_prints_on_two_pages(page, gusts):
    record = wtc.read_record(gusts, "hg", missing=999)
    wtc.Report(wtc.fit(record, trend=True), unit="knots", level=80).save(gusts.with_name("report.html"))
    page.goto(gusts.with_name("report.html").as_uri())
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2, paper


def test_the_map_follows_a_drag_and_a_menu(lab, page):
    explorer = run_all(page, lab("exact_error"), pictures=1)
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
    explorer.get_by_text(f"At p = {p:g} the least RMSE").wait_for()


def write_peaks_with_many_warnings(path):
    """Annual peaks as the USGS gives them: rounded, in part regulated, with two great floods and a step."""
    peaks = np.random.default_rng(1).gumbel(45_000, 11_000, 116) * np.repeat([1, 1.25], 58)
    peaks[[12, 42]] = 230_000, 160_000
    names = "agency_cd site_no peak_dt peak_tm peak_va peak_cd gage_ht gage_ht_cd year_last_pk ag_dt ag_gage_ht"
    rows = [names.split(), ["5s", "15s", "10d", "6s", "8s", "33s", "8s", "27s", "4s", "10d", "8s"]]
    for year, peak in enumerate(peaks.round(-2), start=1901):
        date, code, height = f"{year}-03-{year % 27 + 1:02}", "5" if year > 1967 else "", f"{peak**0.28:.2f}"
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
