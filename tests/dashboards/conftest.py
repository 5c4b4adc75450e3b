import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
def browser():
    names = (os.environ.get("RISKMON_BROWSER"), "chromium", "chromium-browser", "google-chrome", "msedge")
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if path is None:
        message = "no Chromium found: install it, or name it in RISKMON_BROWSER"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture(scope="package")
def tab(browser):
    """One for all tests: a new tab compiles Plotly afresh, which takes longer than most tests do."""
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda said: "Content Security" in said.text and faults.append(said.text))
    page.on("response", lambda response: response.status >= 500 and faults.append(response.url))
    page.on("request", lambda sent: re.match(r"http://127\.0\.0\.1:|data:|blob:", sent.url) or faults.append(sent.url))
    return page, faults


@pytest.fixture
def page(tab):
    """A page that fails its test on any script error, and on any request that leaves this machine."""
    page, faults = tab
    faults.clear()
    page.set_viewport_size({"width": 1400, "height": 900})
    yield page
    page.unroute_all()
    page.goto("about:blank")
    page.context.clear_cookies()
    assert not faults


@pytest.fixture(scope="package")
def running():
    """Starts a riskmon command that serves, and gives its process, its address and all that it had printed."""

    @contextmanager
    def start(*arguments, port=0):
        command = [sys.executable, "-m", "riskmon", *map(str, arguments), "--port", str(port)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                printed = ""
                while not (found := re.search(r"(http://\S+)/ ", printed)):
                    line = process.stdout.readline()
                    assert line, f"it stopped after printing: {printed}"
                    printed += line
                yield process, found[1], printed
            finally:
                process.terminate()

    return start
