"""How cohort analysis reads a simulated stock, whatever its headers, layout and format."""

import numpy as np
import pandas as pd
import pytest

import baranov as bv
from baranov.advice import offered_advice
from tests.families.test_cohort import CATCH, CELLS, DATA

pytestmark = pytest.mark.quick

WEIGHT, MATURITY, NUMBERS = (
    CELLS.pivot(index="age", columns="year", values=name) for name in ("weight", "maturity", "N")
)
SURVEY = (NUMBERS / 100).round(1)
YEARS = CATCH.columns.tolist()
HEADERS = ["Age9P", "+gp", "older", "X", "高齢魚", "plus group", "V7", ">4", "rest (000)", "Total"]


def down(table):
    """Years down the side, and a column for each age."""
    return table.T.rename(columns=str).rename_axis(columns=None).reset_index()


def across(table):
    return table.rename(columns=str).rename_axis(columns=None).reset_index()


def reading(data=CATCH, columns=None, **options):
    model = bv.Cohort(**{"natural_mortality": 0.2} | options)
    return model.inspect(data, columns=columns).groups[0]


def measures(found):
    values = found.data.dropna(subset="index")
    return list(dict(zip(values["index_name"], values["index_of"], strict=True)).values())


def numbers_of(found):
    """All that the fit depends on."""
    return found.data.drop(columns="index_name", errors="ignore").to_csv(float_format="%.8g")


def lowestoft(path, code, table, form=1, years=YEARS):
    rows = table if isinstance(table, str) else table.T.to_csv(sep=" ", header=False, index=False)
    path.write_text(f"2024 simulated\n1 {code}\n{years[0]} {years[-1]}\n1 5\n{form}\n{rows}")
    return path


def _long(table, name):
    return table.stack().rename(name).reset_index()


STUDIES = {
    "years down": {
        "data": down(CATCH),
        "weight": down(WEIGHT),
        "maturity": down(MATURITY),
        "natural_mortality": down(WEIGHT / 10),
        "index": down(SURVEY.loc[:3]),
    },
    "years across": {
        "data": across(CATCH),
        "weight": across(WEIGHT),
        "index": across(SURVEY.loc[2:4]),
    },
    "long files": {
        "data": _long(CATCH, "catch"),
        "weight": _long(WEIGHT, "weight"),
        "index": _long(SURVEY.loc[:2], "index"),
    },
    "one table": {
        "data": DATA.assign(
            f_before_spawning=DATA["age"] * 0 + 0.3, m_before_spawning=DATA["age"] * 0 + 0.3
        ),
        "natural_mortality": None,
    },
    "an index and its precision": {
        "data": down(CATCH),
        "index": pd.DataFrame({"year": YEARS, "index": SURVEY.sum().to_numpy()}).assign(
            cv=np.linspace(0.1, 0.3, 12), lower=lambda own: own["index"] * 0.7
        ),
        "index_of": "numbers",
    },
}


def _is_loud_or_unchanged(study, expected):
    try:
        found = reading(**study)
    except bv.InputError:
        return True
    return bool(found.refusal or found.warnings) or numbers_of(found) == numbers_of(expected)


@pytest.mark.parametrize("name", STUDIES)
def test_an_unknown_header_never_changes_the_answer_silently(name):
    rng, study = np.random.default_rng(19), STUDIES[name]
    expected = reading(**study)
    assert not (expected.refusal or expected.warnings)
    for role, table in study.items():
        for header in table.columns if isinstance(table, pd.DataFrame) else ():
            invented = "".join(rng.choice(list("qzjkwv"), 5))
            for other in (invented, *rng.choice(HEADERS, 2)):
                renamed = study | {role: table.rename(columns={header: other})}
                assert _is_loud_or_unchanged(renamed, expected), (role, header, other)


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("age", [1, 5])
def test_an_unknown_age_is_refused_or_joins_by_place_in_either_orientation(header, age):
    for table in (
        down(CATCH.rename(index={age: header})),
        across(CATCH.rename(index={age: header})),
    ):
        found = reading(table)
        assert found.refusal or numbers_of(found) == numbers_of(reading())


def test_the_advice_on_an_unknown_header_joins_it_or_leaves_it_out():
    table = down(CATCH).rename(columns={"5": "older"})
    join, leave = offered_advice(reading(table).refusal)
    assert numbers_of(reading(table, join.value)) == numbers_of(reading())
    assert numbers_of(reading(table, leave.value)) == numbers_of(reading(CATCH.loc[:4]))


def test_columns_that_are_provably_no_ages_pass_in_silence():
    table = down(CATCH).assign(whole=CATCH.sum().to_numpy(), area=27)
    table.insert(0, "X", range(1, 13))
    found = reading(table)
    assert (numbers_of(found), found.warnings) == (numbers_of(reading()), [])


def test_listed_columns_with_no_ages_take_them_from_the_option():
    table = down(CATCH).set_axis(["year", *"vwxyz"], axis=1)
    assert "taken as age 1" in reading(table, {"catch": list("vwxyz")}).warnings[0]
    found = reading(table, {"catch": list("wxyz")}, ages="2-5")
    assert numbers_of(found) == numbers_of(reading(CATCH.loc[2:]))


def test_numbered_columns_are_ages_when_the_user_or_their_headers_say_so():
    table = down(CATCH.rename(index="N{}".format))
    (advice,) = offered_advice(reading(table).refusal)
    assert numbers_of(reading(table, advice.value)) == numbers_of(reading())
    index = down(SURVEY.loc[2:3].rename(index="Trawl age {}".format))
    assert measures(reading(index=index, index_of="numbers")) == ["numbers 2", "numbers 3"]


def test_r_s_row_names_are_ages_or_years():
    for table, header in ((across(CATCH), "age"), (down(CATCH), "year")):
        assert numbers_of(reading(table.rename(columns={header: "row name"}))) == numbers_of(
            reading()
        )


def test_columns_beside_an_index_are_doubted_until_each_is_named():
    index = pd.DataFrame({"year": YEARS, "trawl": SURVEY.loc[1].to_numpy(), "spread": 0.2})
    doubted = reading(index=index, index_of="numbers")
    first_only, _ = offered_advice(doubted.warnings[0])
    settled = reading(index=index, index_of=first_only.value)
    assert (set(settled.data["index_name"]), settled.warnings) == ({"", "trawl"}, [])


def test_rows_labelled_from_one_are_ages_or_the_numbers_of_indices():
    index = across(SURVEY.loc[:2])
    assert measures(reading(index=index, index_of="numbers at 0.5")) == [
        "numbers 1 at 0.5",
        "numbers 2 at 0.5",
    ]
    index = index.rename(columns={"age": "column 1"})
    assert "taken as ages" in reading(index=index, index_of="numbers").warnings[0]
    numbered = reading(index=index, index_of=["numbers"] * 2)
    assert (measures(numbered), numbered.warnings) == (["numbers"] * 2, [])


def test_a_survey_s_ages_are_pooled_with_the_catch_s():
    found = reading(index=down(SURVEY), plus_group=3)
    assert measures(found) == ["numbers 1", "numbers 2", "numbers 3+"]
    assert found.data["index"].iloc[-12:].tolist() == pytest.approx(SURVEY.loc[3:].sum().tolist())
    partial = reading(index=down(SURVEY.loc[:4]), plus_group=3)
    assert measures(partial) == ["numbers 1", "numbers 2"]
    assert "part of the plus group" in partial.warnings[0]


@pytest.mark.parametrize(
    ("form", "rows", "expected"),
    [
        (1, "0.5 0.4 0.3 0.2 0.1 9 # a comment\n" * 13, [0.5, 0.4]),
        (1, "".join(f"{year} 0.5 0.4 0.3 0.2 0.1\n" for year in YEARS), [0.5, 0.4]),
        (2, "0.5 0.4 0.3 0.2 0.1\n", [0.5, 0.4]),
        (3, "0.5\n", [0.5, 0.5]),
        (4, "0.5 0.4 0.3 0.2 0.1\n", [0.5, 0.4]),
        (5, "0.1\n" * 11 + "0.5\n", [0.5, 0.5]),
    ],
)
def test_lowestoft_s_forms(form, rows, expected, tmp_path):
    found = reading(natural_mortality=lowestoft(tmp_path / "nm.dat", 5, rows, form))
    last = found.data.query("year == 2024")["natural_mortality"]
    assert (last.tolist()[:2], found.warnings) == (expected, [])


def test_spare_numbers_in_a_lowestoft_file_are_not_a_way_to_lose_data(tmp_path):
    path = tmp_path / "file.dat"
    with pytest.raises(bv.InputError, match="a point for decimals"):
        bv.read_table(lowestoft(path, 5, "0,5 0,4 0,3 0,2 0,1\n", 2))
    assert "differ" in reading(weight=lowestoft(path, 4, WEIGHT * SURVEY, 2)).warnings[0]
    newer = bv.read_table(lowestoft(path, 2, CATCH, years=YEARS[:-1]))
    assert "row 17" in reading(newer).warnings[0]
    tonnes = bv.read_table(lowestoft(path, 1, "900\n" * 12, 5))
    assert "one number for all ages" in reading(tonnes).refusal


@pytest.mark.parametrize("codes", [range(1, 9), [2] * 8])
def test_an_index_file_is_followed_by_its_files_codes_or_their_order(codes, tmp_path):
    tables = [CATCH * 9, CATCH, WEIGHT * 9, WEIGHT, *(0 * CATCH + 0.2, MATURITY)]
    tables += [0 * CATCH + 0.3, 0 * CATCH + 0.4]
    for name, code, table in zip("abcdefgh", codes, tables, strict=True):
        lowestoft(tmp_path / f"{name}.txt", code, table)
    rows = "".join(f"2 {2 * value}\n" for value in SURVEY.loc[2])
    (tmp_path / "i.txt").write_text(f"Surveys\n101\nTrawl\n2013 2024\n1 1 0 0\n2 2\n{rows}")
    names = "".join(f"C:\\old\\{name.upper()}.TXT\n" for name in "abcdefghi")
    (tmp_path / "index.txt").write_text(f"Simulated\n1\n{names}")
    found = reading(bv.read_table(tmp_path / "index.txt"), natural_mortality=None)
    expected = reading(
        weight=WEIGHT,
        maturity=MATURITY,
        f_before_spawning=0.3,
        m_before_spawning=0.4,
        index=SURVEY.loc[[2]],
        index_of="numbers 2 at 0",
    )
    assert (numbers_of(found), found.warnings) == (numbers_of(expected), [])


def test_an_index_file_is_not_followed_out_of_its_folder(tmp_path):
    lowestoft(tmp_path / "cn.dat", 2, CATCH)
    (tmp_path / "stock").mkdir()
    (tmp_path / "stock" / "index.dat").write_text(f"Stock\n1\n../cn.dat\n{tmp_path / 'cn.dat'}\n")
    with pytest.raises(bv.InputError, match="Put those files in its folder"):
        bv.read_table(tmp_path / "stock" / "index.dat")


def test_flr_s_long_table_adds_discards_and_takes_one_stock():
    slots = {"landings.n": CATCH * 0.75, "discards.n": CATCH * 0.25, "stock.wt": WEIGHT}
    slots |= {"catch.n": CATCH * np.nan, "catch": CATCH.sum().to_frame("all").T.rename_axis("age")}
    table = pd.concat([_long(own, "data").assign(slot=slot) for slot, own in slots.items()])
    table = table.assign(unit="unique", season="all", area="unique", iter=1).reset_index(drop=True)
    found = reading(table)
    assert (numbers_of(found), found.warnings) == (numbers_of(reading(weight=WEIGHT)), [])
    twice = pd.concat([table, table.assign(iter=2)], ignore_index=True)
    assert [own.value for own in offered_advice(reading(twice).refusal)] == [["iter"]]
