"""Chromium on a store served by the real `serve` command, with its worker.

Prepare the `store` with `store.run(...)`, then:

    def test_something(store, visit):
        clerk = visit(store)  # signed in as a superuser, on the home page
        clerk.menu("Carriers", "Orders")
        clerk.press("Add order")
        clerk.fill({"Account": "A1", "Trunks": "24"})
        clerk.press("Save")
        clerk.sees("ASR-00001")

`clerk.page` is Playwright's page. A console error, or a request to another host, fails the test.
"""

import re
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.processes import Store, require

AXE = Path(__file__).parent / "vendor" / "axe.min.js"
PASSWORD = "only for this test"
PATIENCE = 90_000  # milliseconds


class Visitor:
    def __init__(self, page, address):
        self.page, self.address, self.faults = page, address, []
        self.clicks = 0
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda message: message.type == "error" and self.faults.append((page.url, message.text)))
        page.on("pageerror", lambda error: self.faults.append((page.url, str(error))))
        page.on("request", lambda sent: sent.url.startswith((address, "data:")) or self.faults.append(sent.url))

    def open(self, path):
        self.page.goto(self.address + path)

    def sign_in(self, name, password):
        self.open("/")
        self.fill({"Username": name, "Password": password})
        self.press("Sign in")

    def menu(self, group, label):
        section = self.page.locator("#side details", has=self.page.locator(f"summary:text-is('{group}')"))
        if section.get_attribute("open") is None:
            self.click(section.locator("summary"))
        self.click(section.get_by_role("link", name=label, exact=True))

    def today(self):
        self.click(self.page.locator("#side").get_by_role("link", name="Today"))

    def click(self, target):
        self.clicks += 1
        target.click()

    def press(self, label):
        """The first button or link of that name in the page's own part."""
        part = self.page.locator("main")
        named = {"name": label, "exact": True}
        if part.locator(".more:not([open]) a", has_text=re.compile(f"^{re.escape(label)}$")).count():
            self.click(part.locator(".more summary"))
        self.click(part.get_by_role("button", **named).or_(part.get_by_role("link", **named)).first)
        self.page.wait_for_load_state()

    def fill(self, values):
        """By label. A menu takes the first option that holds the text; a box takes True; a file, a Path."""
        for label, value in values.items():
            field = self.page.locator("main").get_by_label(re.compile(rf"^{re.escape(label)}:?$")).first
            if isinstance(value, bool):
                field.set_checked(value)
            elif isinstance(value, Path):
                field.set_input_files(value)
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(field.locator("option", has_text=value).first.get_attribute("value"))
            else:
                field.fill(str(value))

    def sees(self, text):
        """Waits for it, since a page that follows a worker refreshes itself."""
        expect(self.page.locator("main")).to_contain_text(text, timeout=PATIENCE)

    def serious_findings(self):
        self.page.evaluate(AXE.read_text())
        found = self.page.evaluate("axe.run({resultTypes: ['violations'], preload: false})")["violations"]
        return [
            (self.page.url, rule["id"], [node["html"] for node in rule["nodes"][:3]])
            for rule in found
            if rule["impact"] in ("serious", "critical")
        ]


@pytest.fixture
def visit():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    require(chromium, "Chromium")
    visitors = []
    # Not kept between tests: Django refuses to query while Playwright's event loop runs.
    with ExitStack() as stack:

        def start(store):
            with_password = Store(store.home, {**store.settings, "DJANGO_SUPERUSER_PASSWORD": PASSWORD})
            with_password.run("createsuperuser", "--no-input", "--username", "admin", "--email", "admin@telco.example")
            address = stack.enter_context(store.serving())
            browser = stack.enter_context(sync_playwright()).chromium.launch(executable_path=chromium)
            stack.callback(browser.close)
            visitors.append(Visitor(browser.new_page(viewport={"width": 1360, "height": 900}), address))
            visitors[-1].sign_in("admin", PASSWORD)
            return visitors[-1]

        yield start
    assert [fault for visitor in visitors for fault in visitor.faults] == []
