"""A fresh copy in a real JupyterLab: readable before anything runs, and alive after Run All."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from notebook_tools import NOTEBOOKS, ROOT, cells

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # lay out every cell, not only those on screen
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@contextmanager
def jupyterlab(folder):
    """Serve a copy of the project on loopback, with settings of its own. Yields a function from notebook to address."""
    shutil.copytree(ROOT / "notebooks", folder / "copy/notebooks")
    shutil.copy(ROOT / "helpers.py", folder / "copy")
    for name, settings in SETTINGS.items():
        file = folder / f"config/lab/user-settings/@jupyterlab/{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True)
        file.write_text(json.dumps(settings))
    token = secrets.token_hex()
    own = {f"JUPYTER_{name.upper()}_DIR": str(folder / name) for name in ("config", "data", "runtime")}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += ["--LabApp.extension_manager=readonly", f"--IdentityProvider.token={token}"]
    with (folder / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=folder / "copy", env=os.environ | own, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 60
        while "is running at" not in (folder / "log").read_text():
            assert time.monotonic() < deadline and server.poll() is None, (folder / "log").read_text()
            time.sleep(0.2)
        port = json.loads(next((folder / "runtime").glob("jpserver-*.json")).read_text())["port"]
        yield (
            lambda path: f"http://127.0.0.1:{port}/lab/workspaces/{path.stem}/tree/notebooks/{path.name}?token={token}"
        )
    finally:
        server.terminate()
        server.wait(30)


@pytest.fixture(scope="module")
def playwright():
    missing = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
    try:
        from playwright import sync_api
    except ImportError:
        missing("Playwright is not installed: pip install -r requirements-dev.txt")
    if not CHROMIUM:
        missing("there is no chromium on the PATH")
    sync_api.expect.set_options(timeout=60_000)
    return sync_api


@pytest.fixture(scope="module")
def visit(playwright, tmp_path_factory):
    with jupyterlab(tmp_path_factory.mktemp("lab")) as address, playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE).new_page()

        def open_notebook(path):
            page.goto(address(path))
            return page

        yield open_notebook


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_readable_before_anything_runs(path, playwright, visit):
    page, expect = visit(path), playwright.expect
    outputs = [output["data"] for cell in cells(path, "code") for output in cell["outputs"]]
    expect(page.locator(".jp-RenderedImage img")).to_have_count(sum("image/png" in data for data in outputs))
    expect(page.locator(".jp-OutputArea table")).to_have_count(sum("text/markdown" in data for data in outputs))
    expect(page.locator(".jp-MarkdownCell mjx-container").first).to_be_visible()
    expect(page.locator(".jp-RenderedMarkdown", has_text="$")).to_have_count(0)  # all mathematics is typeset
    assert page.evaluate("[...document.querySelectorAll('.jp-RenderedImage img')].every(i => i.naturalWidth > 0)")
    assert page.locator("mjx-merror").count() == 0
    assert page.get_by_text("Error displaying widget").count() == page.get_by_text("Loading widget").count() == 0


def test_after_run_all_a_slider_changes_the_picture(playwright, visit):
    page, expect = visit(ROOT / "notebooks/04_wealth_simulation.ipynb"), playwright.expect
    expect(page.get_by_text("| Idle")).to_be_visible()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    picture, handles = page.locator("img.widget-image"), page.locator(".noUi-handle")
    expect(handles).to_have_count(5)
    before = picture.screenshot()

    source = picture.get_attribute("src")
    handles.nth(4).press("ArrowRight")  # c
    expect(picture).not_to_have_attribute("src", source)
    assert picture.screenshot() != before

    for _ in range(3):  # β, down to below α
        handles.nth(2).press("ArrowLeft")
    expect(page.get_by_text("alpha must be less than beta")).to_be_visible()
    handles.nth(2).press("ArrowRight")
    expect(picture).to_be_visible()
