"""What makes the app safe on a shared computer."""

import html
import re
import sys
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import quote

import psutil
import pytest
from playwright.sync_api import expect

from baranov.tables.formats.limits import MOST_BYTES
from benchmarks.app_client import App
from tests.app.steps import add_files, eventually, to_options

ROOT = Path(__file__).parents[2]
COHORT = ROOT / "tests" / "cases" / "cohort"


def stored(app):
    return set(app.folder.glob("baranov-app-*/uploads/*"))


def likeliest(app, files):
    """The path of the table's page, for these contents by name."""
    keys = [app.ask(f"uploads?name={quote(name)}", own).text for name, own in files.items()]
    page = app.ask(app.submit("runs", {"upload:data": keys})).text
    return re.search(r'href="([^"]*)" class="likeliest"', page)[1]


def test_it_listens_on_this_computer_alone(app, cli):
    sockets = psutil.Process(app.process.pid).net_connections()
    assert [own.laddr for own in sockets if own.status == "LISTEN"] == [("127.0.0.1", app.port)]
    assert "Choose another" in cli("app", "--port", app.port, "--no-browser", status=2).stderr


def test_the_token_the_host_and_the_origin_must_be_its_own(app, page):
    assert len(app.root) > 30
    for path in ("/", "/app.js", f"{app.root[:-2]}/", f"{app.root[:-1]}x/", "/%C3%A9/"):
        reply = page.request.get(f"http://127.0.0.1:{app.port}{path}")
        assert (reply.status, app.root in reply.text()) == (403, False)
    assert app.ask("", Host=f"localhost:{app.port}").status == 200
    assert app.ask("", Host=f"example.invalid:{app.port}").status == 403
    for origin, status in {
        f"http://127.0.0.1:{app.port}": 200,
        f"http://127.0.0.1:{app.port + 1}": 403,
        "http://example.invalid": 403,
        "null": 403,
    }.items():
        reply = page.request.post(f"{app.address}uploads", data="1", headers={"Origin": origin})
        assert reply.status == status
        assert "default-src 'none'" in reply.headers["content-security-policy"]


def test_no_field_names_a_path_or_a_host(app, page):
    add_files(page, [COHORT / "catch.csv", COHORT / "weight.csv"])
    to_options(page)
    page.get_by_role("combobox", name="Natural mortality").fill(str(COHORT / "maturity.csv"))
    page.keyboard.press("Enter")
    expect(page.locator(".refusal")).to_contain_text("is not one of the files that you have added")

    here = page.url.replace(app.address, "").removesuffix("/options")
    for flag in ("out", "scheduler", "workers", "force"):
        assert app.ask(f"{here}/advice", f"{flag}=1".encode()).status == 400
    assert app.ask(f"{here}/table", f"data={COHORT / 'maturity.csv'}".encode()).status == 400
    assert app.ask("runs", f"example={COHORT / 'catch'}".encode()).status == 400
    assert app.ask("runs", f"upload:data={COHORT / 'catch.csv'}".encode()).status == 400


def test_an_uploads_name_is_never_a_path(app):
    before, target = stored(app), app.folder / "escaped.csv"
    for name in (str(target), "../../escaped.csv", "..\\..\\escaped.csv"):
        table = likeliest(app, {name: b"catch\n72\n38\n23\n"})
        assert "Check how escaped.csv is read" in app.ask(table).text
    assert not list(app.folder.rglob("escaped*"))
    assert len(stored(app) - before) == 3


def test_a_list_of_files_is_followed_only_to_other_uploads(app):
    names = ("sw.dat", "index.dat", "cn.dat")
    files = {name: (COHORT / name).read_bytes() for name in names}
    files["index.dat"] = files["index.dat"].replace(b"mo.dat", bytes(COHORT / "mo.dat"))
    page = html.unescape(app.ask(likeliest(app, files)).text)
    assert "Followed to cn.dat (landings.n) and sw.dat (stock.wt)." in page


def test_an_oversized_upload_is_refused_as_it_arrives(app, page, tmp_path):
    before = stored(app)
    announced = HTTPConnection("127.0.0.1", app.port, timeout=30)
    announced.request("POST", f"{app.root}uploads", None, {"Content-Length": str(MOST_BYTES + 1)})
    assert announced.getresponse().status == 413  # before any of it is sent

    megabytes = iter(range(300))
    with suppress(ConnectionError):
        app.ask("uploads", (bytes(2**20) for _ in megabytes))
    assert 100 < next(megabytes) < 150
    eventually(lambda: stored(app) == before)

    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    page.locator("[type=file]").set_input_files(tmp_path / "huge.csv")
    expect(page.get_by_role("alert")).to_contain_text("huge.csv has more than the limit of 100 MB")


def test_the_readers_limits_hold(page):
    rows = b"catch\n" + b"1\n" * 1_000_002
    page.locator("[type=file]").set_input_files({"name": "a.csv", "mimeType": "", "buffer": rows})
    page.get_by_role("link", name="Electrofishing").click()
    expect(page.locator(".refusal")).to_contain_text("the limit of 1,000,000 rows")


def test_the_browser_is_not_told_the_token_on_its_command_line(tmp_path):
    browser = tmp_path / "browser"
    browser.write_text(
        f'#!/bin/sh\necho "$1" > {tmp_path}/part && mv {tmp_path}/part {tmp_path}/told\n'
    )
    browser.chmod(0o700)
    command = [sys.executable, "-m", "baranov", "app"]
    with App(tmp_path, command, {"BROWSER": str(browser)}) as app:
        eventually((tmp_path / "told").exists)
        told = (tmp_path / "told").read_text().strip()
        assert app.root not in told
        assert app.address in Path(told.removeprefix("file://")).read_text()


@pytest.mark.native
def test_a_new_family_appears_with_no_work(tmp_path):
    start = (
        "from baranov.families import register; register('tests.families.growth');"
        "from baranov.cli.main import main; main()"
    )
    command = [sys.executable, "-c", start, "app", "--no-browser"]
    paths = {"PYTHONPATH": f"{ROOT}:{ROOT / 'models'}"}
    with App(tmp_path, command, paths) as app:
        table = likeliest(app, {"shells.csv": b"Annuli,Girth\n1,6\n2,7\n3,12\n4,13\n5,18\n"})
        assert "The girth at no rings." in app.ask(table.replace("/table", "/options")).text
        result = app.run(table, {"at-birth": 2, "mle-only": ""})
        assert "<h1>Growth" in app.wait_for(result, 'id="report"')
