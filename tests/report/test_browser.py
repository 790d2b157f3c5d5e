"""The page in a real browser."""

import json
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from tests.report.pages import SECTIONS

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None)
DRIVER = shutil.which("chromedriver")

pytestmark = pytest.mark.skipif(
    not (BROWSER and DRIVER) and not os.environ.get("CI"), reason="needs Chromium and chromedriver on the PATH"
)


@pytest.fixture
def browser():
    assert BROWSER and DRIVER
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    # No name resolves, so that neither the browser nor a page can reach another machine.
    for flag in ("--headless=new", "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


def visit(browser, path):
    """The console's messages, and all that was asked for beyond the page itself."""
    browser.get("about:blank")
    browser.get_log("performance")
    browser.get(path.as_uri())
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    urls = [event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"]
    return browser.get_log("browser"), [url for url in urls if url != path.as_uri() and not url.startswith("data:")]


def test_page_opens_offline_without_errors(browser, diagnosed):
    assert visit(browser, diagnosed / "datapoor_report.html") == ([], [])
    assert [section.get_attribute("id") for section in browser.find_elements(By.TAG_NAME, "section")] == SECTIONS
    links = [link.get_attribute("hash") for link in browser.find_elements(By.CSS_SELECTOR, "nav a")]
    assert links == [f"#{name}" for name in SECTIONS]
    widths = browser.execute_script("return [...document.images].map(image => image.naturalWidth)")
    assert len(widths) > 20
    assert min(widths) > 0
    assert browser.execute_script("return document.documentElement.scrollWidth <= window.innerWidth")


def test_an_error_and_a_request_would_be_seen(browser, tmp_path):
    (page := tmp_path / "faulty.html").write_text('<img src="absent.png"><script>undefinedName</script>')
    messages, requests = visit(browser, page)
    assert any("undefinedName" in message["message"] for message in messages)
    assert requests == [(tmp_path / "absent.png").as_uri()]
