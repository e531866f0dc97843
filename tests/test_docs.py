"""The manual's Python runs, and what it names exists. Its commands are in test_every_output.py."""

import inspect
import re
import shutil
from pathlib import Path

import pytest

import baranov as bv
from analyses import manual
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
    done = cli(*words[words.index("baranov") + 1 :], COLUMNS=str(manual.WIDTH))
    printed = " ".join(done.stdout.split())
    for paragraph in blocks(page, "text")[0].split("\n\n"):
        assert without_numbers(" ".join(paragraph.split())) in without_numbers(printed)


@pytest.mark.long
def test_a_marked_answer_is_renewed_with_its_figure(cli, tmp_path):
    command = "depletion blue_crab --error leslie --mle-only --workers 1"
    before = f"$ baranov list\n$ baranov {command}\n\n<!-- answer, fit.png -->\n"
    after = "<!-- end -->\n\n<!-- totals -->\nkept\n<!-- end -->\n"
    page = tmp_path / "crabs.md"
    page.write_text(f"{before}stale\n{after}", "utf-8")

    page.write_text(text := manual.refreshed(page, tmp_path / "pictures"), "utf-8")

    (answer,) = blocks(page, "text")
    assert text == f"{before}```text\n{answer}```\n{after}"
    assert "95%" in answer and "\n\n" not in answer
    assert " ".join(answer.split()) in " ".join(cli(*command.split()).stdout.split())
    assert (tmp_path / "pictures" / "crabs.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.long
@pytest.mark.parametrize("page", manual.marked_pages(), ids=lambda page: page.name)
def test_the_quoted_answers_are_up_to_date(page, tmp_path):
    """If not, run `python -m analyses.manual`."""
    texts = manual.refreshed(page, tmp_path), page.read_text("utf-8")
    renewed, quoted = (without_numbers(" ".join(text.split())) for text in texts)
    assert renewed == quoted


@pytest.mark.parametrize(
    "name",
    [
        "recruitment",
        "selectivity",
        "depletion",
        "open-depletion",
        "cohort",
        "tagging",
        "sighting",
        "seaweed",
    ],
)
def test_a_familys_page_opens_with_rows_of_the_data_that_it_fits(name):
    page = ROOT / "docs" / f"{name}.md"
    data = bv.datasets.load(blocks(page, "console")[0].split()[3])
    opening = page.read_text("utf-8").partition("```")[0]
    lines = [line.strip("|").split("|") for line in opening.splitlines() if line.startswith("|")]
    header, _, *rows = (",".join(cell.strip() for cell in line) for line in lines)
    written = data.to_csv(index=False, float_format="%.10g").splitlines()
    assert header == written[0]
    assert rows and set(rows) <= set(written)


def without_numbers(text):
    return re.sub(r"\d[\d.]*|-+", "#", text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    for picture in re.findall(r'<img src="([^"]+)"', text):
        assert (page.parent / picture).exists()
    for path, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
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
