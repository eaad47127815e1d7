import pytest

from tests import chromium


@pytest.fixture(scope="session")
def browser():
    if not chromium.PATH:
        pytest.skip(chromium.REMEDY)
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield chromium.launch(playwright)


@pytest.fixture
def open_page(browser):
    """Any console error, dialog or request beyond the page itself fails the test."""
    context = browser.new_context(offline=True)
    complaints = []

    def opened(path, width=1200, height=900):
        page = context.new_page()
        page.set_default_timeout(20_000)
        page.set_viewport_size({"width": width, "height": height})
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != path.as_uri() and complaints.append(request.url))
        page.goto(path.as_uri())
        if page.locator("script").count():
            page.wait_for_selector("body[data-drawn=true]")
        return page

    yield opened
    context.close()
    assert complaints == []
