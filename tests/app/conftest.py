import shutil

import pytest

from benchmarks.app_client import App


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with App(tmp_path_factory.mktemp("app")) as started:
        yield started


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(app, browser):
    """At the first step. It fails the test on a script's error, a dialog, or a foreign request."""
    from playwright.sync_api import expect

    expect.set_options(timeout=180_000)
    context, faults = browser.new_context(), []
    context.set_default_timeout(180_000)
    opened = context.new_page()
    opened.on("pageerror", lambda error: faults.append(str(error)))
    opened.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    opened.on("request", lambda sent: sent.url.startswith(app.address) or faults.append(sent.url))
    opened.goto(app.address)
    yield opened
    context.close()
    assert not faults
