"""Cancel, a crash, a refusal, a reload, two tabs and a double click."""

import signal

import pytest
from playwright.sync_api import expect

from benchmarks.app_client import App
from tests.app.steps import ENDLESS, eventually, results_of, run_to_report, to_options

pytestmark = pytest.mark.native


def endless_run(app):
    """Its page's path, once its fits are done and its bootstrap has begun."""
    result = app.run(app.submit("runs", {"example": "blue_crab"}), ENDLESS)
    app.wait_for(result, "Summing up")
    return result


def fitting(app):
    return [own for own in app.processes() if "baranov.app.tasks.analysis" in own.cmdline()]


def test_cancel_ends_the_work_and_a_crash_can_be_run_again(app, page):
    page.goto(f"http://127.0.0.1:{app.port}{endless_run(app)}")
    page.reload()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("h1")).to_have_text("Cancelled")
    eventually(lambda: len(app.processes()) == 2)  # the server and its reader

    page.get_by_role("button", name="Run again").click()
    expect(page.locator("main")).to_contain_text("Summing up")
    (worker,) = fitting(app)
    worker.kill()
    expect(page.locator(".refusal")).to_contain_text("its process ended")
    expect(page.get_by_role("button", name="Run again")).to_be_visible()
    eventually(lambda: len(app.processes()) == 2)


def test_two_tabs_and_a_double_click_keep_their_own_results(app, page):
    page.get_by_role("button", name="Open the example").click()
    to_options(page)
    page.get_by_label("Maximum likelihood alone").check()
    page.get_by_text("Choosing the models").click()
    page.locator("[value=leslie]").check()
    expect(page.locator("#fold-models em")).to_have_text("1 set")
    other = page.context.new_page()
    other.goto(page.url)
    other.get_by_label("Natural mortality").fill("-1")
    other.get_by_role("button", name="Run").click()
    expect(other.locator("h1")).to_have_text("This cannot be run")
    other.get_by_role("link", name="Back to the options").click()
    other.get_by_label("Natural mortality").fill("0.05")

    before = app.ask("").text.count("/result")
    page.get_by_role("button", name="Run").dblclick()
    run_to_report(other)
    expect(page.locator("#report")).to_be_visible()
    assert app.ask("").text.count("/result") == before + 2

    app.submit(page.url.replace(app.address, "").replace("/result", "/cancel"), {})  # too late
    page.reload()
    plain, dying = (results_of(own) for own in (page, other))
    assert plain["fits"][0]["parameters"]["N"]["estimate"] == pytest.approx(7621, abs=1)  # printed
    assert "mortality" not in plain["run"]["command"]
    assert "--natural-mortality 0.05" in dying["run"]["command"]
    assert dying["fits"][0]["parameters"]["N"]["estimate"] > 8000


def test_a_reader_that_has_crashed_is_replaced(app):
    table = app.submit("runs", {"example": "goby"})
    (reader,) = (own for own in app.processes() if "baranov.app.tasks.preview" in own.cmdline())
    reader.kill()
    eventually(lambda: "Read as" in app.ask(table).text)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_nothing_is_left_at_the_end(how, tmp_path):
    with App(tmp_path) as app:
        endless_run(app)
        (folder,) = tmp_path.iterdir()
        assert folder.stat().st_mode & 0o077 == 0
        app.process.send_signal(how)
        eventually(lambda: not app.processes())
    if how == signal.SIGKILL:
        with App(tmp_path):
            assert not folder.exists()
    assert not list(tmp_path.iterdir())


def test_the_page_says_when_the_app_has_stopped(browser, tmp_path):
    page = browser.new_page()
    with App(tmp_path) as app:
        page.goto(app.address)
    page.get_by_role("button", name="Open the example").click()
    expect(page.get_by_role("alert")).to_contain_text("Baranov has stopped")
