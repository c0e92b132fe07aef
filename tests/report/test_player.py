"""The page's player, in a real browser."""

import os
import shutil
from pathlib import Path

import pytest

from evacsim import open_results
from evactui.report.words import clock

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def browser(tmp_path):
    program, driver = next(filter(None, map(shutil.which, BROWSERS)), None), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("it needs Chromium and chromedriver on the path")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = ["--headless", "--disable-gpu", "--no-first-run", f"--user-data-dir={tmp_path / 'profile'}", *OFFLINE]
    for flag in flags + (["--no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


def test_it_plays_the_median_and_the_slowest_run(cli, browser):
    from selenium.webdriver import Keys
    from selenium.webdriver.support.ui import Select, WebDriverWait

    cli("batch", "school", "--runs", 5, "--out", "o", "--html", "a.html", "--set", "exits.main.open=false")
    browser.get(Path("a.html").resolve().as_uri())
    play, seek, status, run, floor = (
        browser.find_element("id", name) for name in ("play", "seek", "status", "run", "floor")
    )

    def picture():
        return browser.execute_script("return document.getElementById('stage').toDataURL()")

    pictures = {picture()}
    assert status.text == "0:00 · 598 not yet out"
    play.click()
    WebDriverWait(browser, 30).until(lambda _: int(seek.get_attribute("value")) > 5)
    play.click()
    assert play.text == "Play" and not status.text.startswith("0:00")
    times = sorted(open_results("o").total_times_s)
    for index, total_s in enumerate((times[2], times[-1])):
        Select(run).select_by_index(index)
        seek.send_keys(Keys.END)
        assert status.text == f"{clock(total_s + 0.5).removeprefix('0')} · 0 not yet out"
    pictures.add(picture())
    Select(floor).select_by_visible_text("Floor 2")
    assert len(pictures | {picture()}) == 3
    assert not browser.get_log("browser")
