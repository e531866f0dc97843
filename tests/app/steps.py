"""What a user does on the page, and what comes of it."""

import json
import time
import zipfile
from pathlib import Path

from playwright.sync_api import expect

# A bootstrap that would take hours.
ENDLESS = {"mle-only": "", "error": "leslie", "bootstrap": "parametric", "replicates": 1_000_000}


def add_files(page, files):
    """Each is a path, or a name and a text. The likeliest study is chosen."""
    named = [(own.name, own.read_bytes()) if isinstance(own, Path) else own for own in files]
    page.locator("[type=file]").set_input_files(
        [
            {
                "name": name,
                "mimeType": "",
                "buffer": text if isinstance(text, bytes) else text.encode(),
            }
            for name, text in named
        ]
    )
    page.get_by_role("link", name="Likeliest").click()
    expect(page.locator("h1")).to_contain_text("Check how")


def to_options(page):
    page.get_by_role("button", name="Next: options").click()
    expect(page.locator("h1")).to_contain_text("Set any options")


def run_to_report(page):
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("#report, #again")).to_be_visible()
    assert page.locator("#report").count(), page.inner_text("main")


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("link", name=label).first.click()
    return Path(download.value.path())


def results_of(page):
    with zipfile.ZipFile(downloaded(page, "Everything")) as archive:
        return json.loads(archive.read("results.json"))


def answers(results):
    return {
        (group["group"], name, key): own[key]
        for group in results["groups"]
        for name, own in group["answer"].items()
        for key in ("estimate", "lower", "upper")
    }


def eventually(is_so):
    deadline = time.monotonic() + 60
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.1)
