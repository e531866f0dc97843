"""Invented spreadsheets. Each must give the result of a plainly written file of the same data."""

import pytest

from tests.cases.running import FOLDER, invoke, near, refusal, run

LESLIE, MORTALITY = "--error leslie", "--error leslie --natural-mortality 0.02"
RICKER = "--curve ricker --error lognormal"
TAGS = "--error multinomial --released 2500 --release-date 2024-05-01"


@pytest.mark.parametrize(
    ("line", "name", "expected"),
    [
        *(
            (f"depletion gap_{kind}.csv {MORTALITY}", "N", 1969)
            for kind in ("iso", "surveydate", "era", "H", "md")
        ),
        (f"depletion yymmdd.csv {MORTALITY} --dates ymd", "N", 1969),
        *(
            (f"depletion {file}.csv {MORTALITY}", "N", 1582)
            for file in ("day_ref", "day8", "month_day")
        ),
        (f"depletion times.csv {LESLIE}", "N", 1501),
        (f"depletion hidden.xlsx {LESLIE} --where 'not hidden'", "N", 1501),
        *(
            (f"selectivity {file} --curve logistic", "SR", 1.669)
            for file in ("sel.csv", "sel_blank.csv", "two_row_sel1.xlsx", "sel_plus.csv")
        ),
        ("selectivity sel_range.csv --curve logistic", "SR", 2 * 1.669),
        ("selectivity merged_mesh.xlsx --curve logistic", "SR[90]", 1.669),
        *(
            (f"recruitment {file}.csv {RICKER} --lag 2", "alpha", 5.632)
            for file in ("rec", "yy", "era_num", "brood")
        ),
        (f"recruitment transposed.xlsx {RICKER} --lag 2", "alpha", 5.632),
    ],
)
def test_the_right_number(line, name, expected):
    assert run(line).value(name) == near(expected)


def test_other_spellings_give_the_plain_files_numbers():
    assert run(f"tagging tag_era.csv {TAGS}").fits == run(f"tagging tag.csv {TAGS}").fits
    halves = (FOLDER / "sheets/sel_frac.csv").read_text().replace("0.2", "0.5")
    assert run("selectivity sel_pct.csv").fits == run("selectivity -", halves).fits
    gillnet = run("selectivity gill_two_row.xlsx --curve gamma").groups[None]
    assert "The mesh sizes are 50, 60, 70, 80 and 90." in gillnet["notes"]


@pytest.mark.parametrize(
    ("line", "sizes"),
    [
        ("source_site.csv", {"Mouth": 74.53, "Middle": 93.36, "Source pool": 157.3}),
        ("somme.csv", {"Seine": 74.53, "Baie de Somme": 93.36, "Loire": 157.3}),
        ("two_row_pass.xlsx", {"A": 74.53, "B": 93.36}),
        ("merged_site.xlsx --by site", {"A": 74.53, "B": 93.36}),
        ("site_01.csv --by site", {"1.1": 74.53, "1.10": 93.36}),
        ("wide_year.csv", {"A, 2022": 74.53, "A, 2023": 93.36}),
        ("wide_siteno.csv", {"Tweed, 1": 74.53, "Tweed, 2": 93.36}),
        ("area.csv", {"A": 74.53, "B": 93.36}),
        (
            "two_row_species2.xlsx",
            {"A, Trout": 74.53, "A, Salmon": 208.3, "B, Trout": 93.36, "B, Salmon": 157.3},
        ),
        (
            "merged_site_wide.xlsx",
            {"A, trout": 74.53, "A, salmon": 208.3, "B, trout": 93.36, "B, eel": 157.3},
        ),
        (f"side.xlsx {LESLIE}", {"Upper": 1501, "Lower": 3001}),
        (f"sheets.xlsx {LESLIE} --sheet all", {"Upper": 1501, "Lower": 1501}),
        (f"nbsp.csv {LESLIE} --by site", {"Upper Creek": 8241, "Lower Bay": 1501}),
        (f"cp1251.csv {LESLIE} --by site", {"Лиси Зотозе": 8241, "Lower Bay": 1501}),
    ],
)
def test_the_right_groups(line, sizes):
    found = run(f"depletion {line}")
    assert {group: found.value("N", group) for group in found.groups} == near(sizes)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"depletion hidden.xlsx {LESLIE}", "hidden in the sheet: row 8"),
        (f"depletion cp1251.csv {LESLIE} --by site", "give --encoding"),
        (f"depletion gap_iso.csv {LESLIE}", "'date' skips after 2023-03-09"),
        ("selectivity sel_blank.csv", "are taken as 0"),
        ("selectivity sel_plus.csv", "open class, which has no midpoint: row 13"),
        (f"recruitment era_num.csv {RICKER} --lag 2", "Japanese years"),
    ],
)
def test_what_was_assumed_is_in_the_conclusion(line, words):
    assert words in run(line).said


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"depletion yymmdd.csv {MORTALITY}", "--dates ymd"),
        ("depletion sheets.xlsx", "--sheet all"),
        ("sighting sight_serial.csv --released 471", "these look like dates"),
        ("tagging tag8.csv --released 2500", "these look like dates"),
        ("selectivity gill_two_row.xlsx --curve logistic", "as from gillnets"),
    ],
)
def test_doubt_is_refused_by_its_cause(line, words):
    assert words in refusal(line)


def test_dates_that_lost_their_format_are_read_given_the_release():
    days = "day,alive,dead\n7,120,3\n11,90,6\n19,70,9\n32,55,7\n45,40,8\n"
    serials = run("sighting sight_serial.csv --released 471 --release-date 2024-03-01")
    assert serials.fits == run("sighting - --released 471", days).fits


def test_odd_names_are_stripped_and_shortened(tmp_path):
    done = invoke(f"depletion odd_names.csv --mle-only --out {(tmp_path / 'out').as_posix()}")
    assert max(map(len, done.stdout.splitlines())) < 140
    assert "\x1b" not in (tmp_path / "out/comparison.csv").read_text("utf-8")
