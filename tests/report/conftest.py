import json

import pytest
from browser import CHROMIUM, Browser


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def show(browser, tmp_path):
    def show(result, width=1280, **options):
        result.report(tmp_path / "report.html", **options)
        browser.open(tmp_path / "report.html", width)
        return Page(browser)

    yield show
    assert browser.problems == []


class Page:
    def __init__(self, browser):
        self.evaluate, self.press = browser.evaluate, browser.press

    def each(self, selector, expression="node.textContent"):
        return self.evaluate(
            f"[...document.querySelectorAll('{selector}')].map(node => {expression})"
        )

    def rows(self, table="episodes"):
        labels = "[...node.querySelectorAll('.event')].map(event => event.textContent)"
        return self.each(f"#{table} tbody tr", labels)

    def column(self, index):
        return self.each(f"#episodes tbody td:nth-child({index})")

    def click(self, selector):
        self.evaluate(f"document.querySelector('{selector}').click()")

    def fits(self):
        """Whether nothing is wider than the window, and no label is cut."""
        cut = self.each(".whole .event", "node.scrollWidth > node.clientWidth")
        return not any(cut) and self.evaluate("document.documentElement.scrollWidth <= innerWidth")

    def search(self, query):
        self.each("#search", f"(node.value = {json.dumps(query)}, node.oninput())")
        return self.each("#count")[0]
