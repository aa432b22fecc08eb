"""Headless Chromium, and the binary that `LOWSTRETCH_BINARY` names."""

import os
import shlex
import shutil
import subprocess

import pytest
from reader import Reader
from selenium import webdriver

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1200,900",
]


def program(name):
    return shutil.which(name) or pytest.fail(f"{name} is not on the PATH")


@pytest.fixture(scope="session")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    service = webdriver.ChromeService(program("chromedriver"))
    with webdriver.Chrome(options=options, service=service) as driver:
        yield driver


@pytest.fixture
def run(tmp_path):
    """Runs a command in the test's folder, and returns its output."""
    binary = os.environ.get("LOWSTRETCH_BINARY") or pytest.fail("set LOWSTRETCH_BINARY")

    def run(command):
        arguments = [os.path.abspath(binary), *shlex.split(command)]
        done = subprocess.run(
            arguments, cwd=tmp_path, check=False, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def page(browser, tmp_path):
    """A tab of its own, in which no script may fail and nothing may be fetched."""
    browser.switch_to.new_window("tab")
    yield Reader(browser, tmp_path)
    # The page's security policy logs an error for any attempt to load something.
    errors = browser.get_log("browser")
    browser.close()
    browser.switch_to.window(browser.window_handles[0])
    assert errors == []
