"""Real QGIS and Chromium. Tests skip without them, except in CI, where they fail."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def open_in_qgis(project, pictures, *frames, atlas_dpi=0):
    python = shutil.which(os.environ.get("FJORDLICE_QGIS_PYTHON", "/usr/bin/python3"))
    has_qgis = "import importlib.util as u, sys; sys.exit(not u.find_spec('qgis'))"
    if not python or subprocess.run([python, "-c", has_qgis], check=False).returncode:
        missing("python3-qgis")
    probe = Path(__file__).with_name("qgis_probe.py")
    done = subprocess.run(
        [python, probe, project, pictures, *map(str, frames)],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "PROBE_DPI": str(atlas_dpi)},
        capture_output=True,
        encoding="utf-8",
        timeout=240,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@contextmanager
def chromium(profile):
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver):
        missing("chromium with chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in (
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--window-size=1400,1050",
        f"--user-data-dir={profile}",
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    options.add_experimental_option(
        "prefs", {"session": {"restore_on_startup": 4, "startup_urls": ["about:blank"]}}
    )
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


def drawn(browser):
    """The map's pixels, once it is at rest."""
    at_rest = "return document.getElementById('map').dataset.state === 'drawn'"
    WebDriverWait(browser, 60, 0.05).until(lambda _: browser.execute_script(at_rest))
    return browser.execute_script("return document.getElementById('map').toDataURL()")
