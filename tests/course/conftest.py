"""Chromium and JupyterLab. Set WTC_SCREENSHOTS to a folder to keep a picture of each test's `page`."""

import json
import os
import secrets
import shutil
import sys
from pathlib import Path

import nbformat
import pytest

from tools import lab_server
from wtclib._course import notebooks

CHROMIUM = os.environ.get("WTC_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM and not os.environ.get("CI"):
        pytest.skip("needs chromium or WTC_CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, request):
    page = browser.new_page(viewport={"width": 1400, "height": 1000})
    page.set_default_timeout(120_000)
    yield page
    if folder := os.environ.get("WTC_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{request.node.name}.png"))
    page.close()


@pytest.fixture(scope="module")
def offline_page(browser):
    """A page with no network. Its list `outside` holds the addresses that it has asked for all the same."""
    page = browser.new_context(offline=True).new_page()
    page.outside = []
    page.on("request", lambda request: request.url.startswith("http") and page.outside.append(request.url))
    return page


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """Real JupyterLab, on loopback: a function from a notebook's name to its address.

    With `cells`, the code of each, the notebook is a new one. Without, it is the course's.
    """
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    notebooks.copy_to(home / "work")
    settings = home / "config" / "lab" / "user-settings" / "@jupyterlab"
    for plugin, values in {
        "notebook-extension/tracker": {"windowingMode": "none"},
        "filebrowser-extension/browser": {"autoOpenUploads": False},
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    }.items():
        path = settings / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    variables = {"JUPYTER_CONFIG_DIR": str(home / "config"), "JUPYTER_DATA_DIR": str(home / "data")}
    command = [sys.executable, "-m", "jupyterlab"]
    command += [f"--IdentityProvider.token={token}", "--LabApp.extension_manager=readonly"]

    def address_of(name, cells=()):
        if cells:
            notebook = notebooks.load("00_start_here")  # for its kernel
            notebook.cells = [nbformat.v4.new_code_cell(code) for code in cells]
            nbformat.write(notebook, home / "work" / f"{name}.ipynb")
        return f"{address}lab/workspaces/{name}/tree/{name}.ipynb?token={token}"

    with lab_server.running(command, home / "work", home, variables) as address:
        address_of.folder = home / "work"
        yield address_of


@pytest.fixture
def run_all(lab, page):
    """A function that opens a notebook of `lab` in `page`, chooses Run All Cells, and waits until all have run."""

    def run(name, cells=()):
        page.goto(lab(name, cells))
        page.get_by_text("| Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator('.lm-Menu-item[data-command="runmenu:run-all"]').click()
        running = page.locator(".jp-InputPrompt", has_text="[*]").first
        running.wait_for(state="attached")
        running.wait_for(state="detached")
        page.get_by_text("| Idle").wait_for()

    return run
