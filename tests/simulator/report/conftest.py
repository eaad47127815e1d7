import itertools

import pytest

from tests import chromium
from tests.simulator.report.pages import wait_until_drawn

VISITS = itertools.count()


@pytest.fixture(scope="session")
def browser():
    if not chromium.PATH:
        pytest.skip(chromium.REMEDY)
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield chromium.launch(playwright)


@pytest.fixture(scope="session")
def tab(browser):
    """All tests share one tab, because a new one takes longer to start than most of them do to run."""
    page = browser.new_context(offline=True).new_page()
    page.set_default_timeout(30_000)
    return page


@pytest.fixture
def open_page(tab):
    """Any console error, dialog or request beyond the page itself fails the test."""
    complaints = []
    addresses = []
    listeners = {
        "console": lambda message: message.type == "error" and complaints.append(message.text),
        "pageerror": lambda error: complaints.append(error.stack),
        "dialog": lambda dialog: (complaints.append(dialog.message), dialog.dismiss()),
        "request": lambda request: request.url not in addresses and complaints.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def opened(path, width=1200, height=900):
        addresses.append(f"{path.as_uri()}?{next(VISITS)}")  # A new address keeps no scrolling and no chosen options.
        tab.set_viewport_size({"width": width, "height": height})
        tab.goto(addresses[-1])
        wait_until_drawn(tab)
        return tab

    yield opened
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert complaints == []
