import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session", autouse=True)
def ctrl_c():
    """A shell's background job ignores SIGINT, and the tests of Ctrl-C would then never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def command():
    """Runs the `render` that the wheel installed."""

    def run(*words, **options):
        program = Path(sys.executable).with_name("render")
        return subprocess.run([program, *map(str, words)], capture_output=True, text=True, check=False, **options)

    return run


@pytest.fixture
def page():
    """A tab in Chromium, whose scripts must raise nothing and which must ask no other machine."""
    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader", "--use-angle=swiftshader", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        tab, faults, requests = browser.new_page(permissions=["clipboard-read", "clipboard-write"]), [], []
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("request", lambda request: requests.append(request.url))
        yield tab
        assert not faults and all(url.startswith(("file:", "http://127.0.0.1:", "blob:")) for url in requests)


@pytest.fixture
def random():
    return np.random.default_rng(7)


@pytest.fixture
def upward(random):
    def draw(*shape):
        w = random.normal(size=(*shape, 3))
        w[..., 2] = abs(w[..., 2])
        return w / np.linalg.norm(w, axis=-1, keepdims=True)

    return draw
