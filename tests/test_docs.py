"""The manual's Python runs, and what it names exists. Its commands are in test_every_output.py."""

import inspect
import re
import shutil
from pathlib import Path

import pytest

import baranov as bv
from baranov.cli.main import commands

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WORKBOOK = ROOT / "docs" / "survey_simulated.xlsx"
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(WORKBOOK, tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    assert capsys.readouterr().out


def test_the_readme_shows_real_output(cli):
    printed = " ".join(cli("depletion", "blue_crab").stdout.split())
    assert " ".join(blocks(PAGES[0], "text")[0].split()) in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_every_public_name_and_option_is_in_the_manual():
    names = {*bv.__all__}
    for public in (bv.Fit, bv.Posterior, bv.Comparison, bv.Tagging, bv.Seaweed):
        names |= {name for name, _ in inspect.getmembers(public) if not name.startswith("_")}
    names |= {flag for c in commands.commands.values() for p in c.params for flag in p.opts}
    assert not [
        name for name in names if name not in MANUAL and name.replace("_", "-") not in MANUAL
    ]
