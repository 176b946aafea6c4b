"""A headless Chromium, and a server on this machine for it. It can reach nothing else."""

import os
import shutil

import pytest

from tests.web.page import Page
from tests.web.site import Site

FLAGS = [
    "--headless=new",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-dev-shm-usage",
    "--force-color-profile=srgb",
    "--window-size=1000,760",
]


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as server:
        yield server


@pytest.fixture(scope="session")
def chromium():
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (browser and driver):
        pytest.skip("chromium and chromedriver are not installed")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = browser  # with both paths given, Selenium downloads nothing
    options.page_load_strategy = "eager"
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):  # its sandbox refuses root
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        session.set_script_timeout(30)
        yield session


@pytest.fixture
def page(chromium, site):
    yield Page(chromium, site)
    chromium.get("about:blank")
