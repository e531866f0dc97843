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


@pytest.mark.native
@pytest.mark.parametrize(("name", "language"), [("decisions", "console"), ("planning", "sh")])
def test_the_worked_examples_show_real_output(cli, name, language):
    """Numbers that come from random draws differ a little between machines."""
    page = ROOT / "docs" / f"{name}.md"
    words = blocks(page, language)[0].split()
    printed = " ".join(cli(*words[words.index("baranov") + 1 :]).stdout.split())
    for paragraph in blocks(page, "text")[0].split("\n\n"):
        assert without_numbers(" ".join(paragraph.split())) in without_numbers(printed)


def without_numbers(text):
    return re.sub(r"\d[\d.]*|-+", "#", text)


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
    every = [*commands.commands.values(), *commands.commands["plan"].commands.values()]
    names |= {flag for command in every for option in command.params for flag in option.opts}
    assert not [
        name for name in names if name not in MANUAL and name.replace("_", "-") not in MANUAL
    ]
