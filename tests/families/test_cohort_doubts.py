"""Files of a simulated stock that could be read in two ways. None is misread in silence."""

import re

import numpy as np
import pandas as pd
import pytest

import baranov as bv
from baranov.advice import offered_advice
from tests.families.test_cohort import CATCH
from tests.families.test_cohort_reading import (
    MATURITY,
    SURVEY,
    WEIGHT,
    YEARS,
    across,
    down,
    lowestoft,
    measures,
    numbers_of,
    reading,
)
from tests.tables.test_reader import xlsx

pytestmark = pytest.mark.quick

TRAWL = SURVEY.loc[1].to_numpy() + 0.05
CV = np.linspace(0.1, 0.3, len(YEARS))
STOCK = {"weight": WEIGHT, "maturity": MATURITY}


def by_year(columns):
    return pd.DataFrame({"year": YEARS} | columns)


def names(found):
    return found.data.dropna(subset="index")["index_name"].unique().tolist()


def rows_of(table):
    return [list(table.columns), *table.astype(object).to_numpy().tolist()]


def test_a_plus_group_does_not_take_its_youngest_age_s_weight_in_silence():
    catch = pd.concat([CATCH.loc[:3], CATCH.loc[4:].sum().to_frame("4+").T]).rename_axis("age")
    (warning,) = reading(catch, weight=WEIGHT, natural_mortality=0 * WEIGHT + 0.2).warnings
    assert "weight of age 4 is used for the whole plus group" in warning
    assert reading(catch, weight=WEIGHT.loc[:4]).warnings == []
    assert reading(CATCH.loc[:4], weight=WEIGHT, plus_group="none").warnings == []
    assert reading(weight=WEIGHT, plus_group=4).warnings == []


@pytest.mark.parametrize(
    "columns",
    [
        {"SE survey": TRAWL / 3, "NW survey": TRAWL},
        {"NW index": TRAWL, "SE index": TRAWL / 3},
        {"NE": TRAWL, "SE": TRAWL / 3, "SW": TRAWL * 2},
        {"Shelf": TRAWL, "SE": TRAWL * 3},
        {"Middle": TRAWL, "Lower": TRAWL * 2, "Upper": TRAWL / 2},
    ],
)
def test_a_place_is_not_taken_for_a_measure_of_error(columns):
    found = reading(index=by_year(columns), index_of="numbers")
    assert names(found) == list(columns)
    assert offered_advice(found.warnings[0])[-1].value == ["numbers"] * len(columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"N": TRAWL, "CV": CV},
        {"N": np.round(TRAWL * 1000), "SE": TRAWL * CV},
        {"Mean": TRAWL, "Std. Error for Mean": TRAWL * CV, "Std. Error for ln(Mean)": CV},
        {"SE survey": TRAWL, "SE survey CV": CV},
        {"trawl": TRAWL, "trawl lower 95%": TRAWL / 2, "n": np.arange(12) % 5 + 30},
    ],
)
def test_a_measure_of_error_is_no_index(columns):
    found = reading(index=by_year(columns), index_of="ssb", **STOCK)
    assert (names(found), measures(found), found.warnings) == (list(columns)[:1], ["ssb"], [])


def test_an_n_that_could_count_fish_is_doubted():
    found = reading(index=by_year({"SSB": TRAWL, "N": np.round(TRAWL)}), **STOCK)
    assert offered_advice(found.warnings[0])[0].value == ["SSB", "numbers"]


def test_a_lone_column_headed_by_a_number_is_that_age_or_is_doubted():
    found = reading(index=by_year({"2": TRAWL}), index_of="numbers")
    assert (measures(found), found.warnings) == (["numbers 2"], [])
    found = reading(index=by_year({"1": TRAWL, "cv": CV}), index_of="numbers")
    assert offered_advice(found.warnings[0])[0].value == ["numbers 1", "none"]


def test_a_range_heads_an_index_of_those_ages():
    found = reading(index=by_year({"age 1": TRAWL, "2-4": TRAWL * 2, "Net ages 2-3": TRAWL * 3}))
    assert (measures(found), found.warnings) == (["numbers 1", "numbers 2-4", "numbers 2-3"], [])


@pytest.mark.parametrize("fleet", [{}, {"fleet": "A"}])
@pytest.mark.parametrize("header", ["log_index", "lnCPUE", "Index (log10)", "logbook"])
def test_an_index_that_is_headed_as_a_logarithm_is_doubted(header, fleet):
    found = reading(index=by_year({header: TRAWL} | fleet), index_of="numbers")
    assert any("logarithm" in text for text in found.warnings) == (header != "logbook")


def test_one_index_of_does_not_overrule_a_header_in_silence():
    index = by_year({"age1": TRAWL, "ssb": TRAWL * 2})
    found = reading(index=index, index_of="numbers", **STOCK)
    assert measures(found) == ["numbers 1", "ssb"]
    for advice, kind in zip(offered_advice(found.warnings[0]), ["ssb", "numbers"], strict=True):
        settled = reading(index=index, index_of=advice.value, **STOCK)
        assert (measures(settled)[1], settled.warnings) == (kind, [])


def test_a_fleet_s_season_is_not_its_index():
    fleets = [
        by_year({"obs": TRAWL, "se_log": CV, "seas": seas, "fleet": name})
        for name, seas in (("A", 7), ("B", 1))
    ]
    found = reading(index=pd.concat(fleets, ignore_index=True), index_of="numbers")
    assert found.data["index"].dropna().tolist() == [*TRAWL, *TRAWL]


@pytest.mark.parametrize("header", ["Effort", "weight", "catch", "M"])
def test_a_column_beside_the_catch_is_not_dropped_in_silence_for_its_role(header):
    table = down(CATCH).rename(columns={"5": header})
    join, leave = offered_advice(reading(table).warnings[0])
    assert numbers_of(reading(table, join.value)) == numbers_of(reading())
    assert reading(table, leave.value).warnings == []
    assert header in reading(across(CATCH).rename(columns={"2024": header})).warnings[0]


def test_the_rows_under_a_plus_group_are_named_and_can_be_left_out(tmp_path):
    sums = pd.DataFrame({"TOTALNUM": CATCH.sum(), "SOPCOF %": 100}).T
    table = pd.concat([CATCH.rename(index={5: "+gp"}), sums]).rename_axis("age")
    table.to_csv(path := tmp_path / "catch.csv")
    refusal = reading(bv.read_table(path)).refusal
    assert "'TOTALNUM' and 'SOPCOF %' are not ages" in refusal
    (advice,) = offered_advice(refusal)
    assert numbers_of(reading(bv.read_table(path, where=advice.value))) == numbers_of(reading())


def test_a_last_year_of_zeros_takes_what_it_lacks_from_the_year_before():
    catch = CATCH.copy()
    catch[2025] = 0.0
    found = reading(catch, natural_mortality=WEIGHT / 10, **STOCK)
    last = found.data.query("year == 2025")
    assert last["weight"].tolist() == pytest.approx(WEIGHT[2024].tolist())
    assert "2025 takes its maturity from the year before." in found.notes
    catch[2025] = 1.0
    assert "no weight at age 1 in 2025" in reading(catch, weight=WEIGHT).refusal


def test_a_lowestoft_file_is_not_shifted_in_silence(tmp_path):
    rows, path = ["0.5 0.4 0.3 0.2 0.1\n"] * len(YEARS), tmp_path / "nm.dat"
    with pytest.raises(bv.InputError, match="row 6: these look like the ages"):
        bv.read_table(lowestoft(path, 5, "".join(["1 2 3 4 5\n", *rows])))
    for first in (1, 13, 2012):
        counted = "".join(f"{number} {row}" for number, row in enumerate(rows, first))
        with pytest.raises(bv.InputError, match=f"first column counts from {first} "):
            bv.read_table(lowestoft(path, 5, counted))
    coded = lowestoft(path, 5, "".join(f"1 {row}" for row in rows))
    assert "If that column is no age" in reading(natural_mortality=coded).warnings[0]


@pytest.mark.parametrize(
    ("season", "ages", "said"),
    [("6 7", "1 1", "row 5: the season runs from 6"), ("0 1", "1 -1", "row 6: the ages run from")],
)
def test_a_survey_s_heading_is_refused_at_its_own_line(season, ages, said, tmp_path):
    path = tmp_path / "fleet.dat"
    path.write_text(f"Surveys\n101\nTrawl\n2013 2024\n1 1 {season}\n{ages}\n" + "1 5\n" * 12)
    with pytest.raises(bv.InputError, match=said):
        bv.read_table(path)


def test_each_table_is_taken_from_the_sheet_that_is_named_for_it(tmp_path):
    tables = {"catch": CATCH, "Weights at age": WEIGHT, "mat": MATURITY, "M": WEIGHT / 10}
    sheets = {name: rows_of(down(own)) for name, own in (tables | {"Survey": SURVEY}).items()}
    (book := tmp_path / "book.xlsx").write_bytes(xlsx(**sheets))
    found = reading(weight=book, maturity=book, natural_mortality=book, index=book)
    expected = reading(natural_mortality=WEIGHT / 10, index=down(SURVEY), **STOCK)
    assert numbers_of(found) == numbers_of(expected)
    assert any("'mat' is taken for the maturity" in note for note in found.notes)
    book.write_bytes(xlsx(**sheets, **{"catch weight": sheets["mat"]}))
    with pytest.raises(bv.InputError, match="several are named for the weight"):
        reading(weight=book)


@pytest.mark.parametrize(
    ("table", "remedy"),
    [
        (down(WEIGHT).replace({WEIGHT.iloc[1, 1]: -999}), "leave that cell empty"),
        (down(WEIGHT.rename(index="V{}".format)), "Head each column with its age"),
    ],
)
def test_a_side_file_s_refusal_names_no_option_that_cannot_reach_it(table, remedy, tmp_path):
    table.to_csv(path := tmp_path / "weight.csv", index=False)
    with pytest.raises(bv.InputError, match=remedy) as raised:
        reading(weight=path)
    assert not re.search(r" --|read_table|columns=", str(raised.value))


def test_a_total_of_formulas_with_no_values_is_passed_over(tmp_path):
    path = tmp_path / "catch.xlsx"
    path.write_bytes(xlsx(catch=rows_of(down(CATCH).assign(Total="=SUM(B2:F2)"))))
    assert numbers_of(reading(bv.read_table(path))) == numbers_of(reading())
    path.write_bytes(xlsx(catch=rows_of(down(CATCH).assign(older="=SUM(B2:F2)"))))
    assert "'older'" in reading(bv.read_table(path)).refusal
