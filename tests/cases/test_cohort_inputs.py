"""One simulated stock, in the files that assessments keep. The numbers are from SciPy."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import baranov as bv
from tests.cases.running import FOLDER, invoke, near, refusal, run

M = "--natural-mortality 0.2"
STOCK = f"{M} --weight weight.csv --maturity maturity.csv"


@pytest.fixture(autouse=True)
def among_the_files(monkeypatch):
    monkeypatch.chdir(FOLDER / "cohort")


def cohort(line):
    return run(f"cohort ./{line}")


def doubts(done):
    return " ".join(text for text in done.fit()["warnings"] if "not tuned" not in text)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("line", "name", "expected"),
    [
        (f"age_P.csv {M}", "abundance", 10_844),
        (f"age_gp.csv {M}", "abundance", 10_844),
        (f"catch_ages_named.csv {M} --column catch=age2,age3,age4,age5,age6", "abundance", 7248),
        (f"catch.csv {M} --ages 2-6", "abundance", 7248),
        (f"catch.csv {M} --mean-f-ages 2-4", "mean_F", 0.476),
        (f"catch.csv {STOCK} --f-before-spawning 0.67 --m-before-spawning 0.67", "SSB", 4790),
        (
            "cn.dat --natural-mortality nm_spare_row.dat --weight sw.dat --maturity mo.dat",
            "SSB",
            8014,
        ),
        (f"cn.dat {M} --weight sw.dat --maturity mo_format2_repeated.dat", "SSB", 8014),
        (f"catch.csv {M} --weight weight_from_age0.csv --maturity maturity.csv", "SSB", 8014),
        (f"zero_young_last_year.csv {STOCK} --last-recruits 9000", "SSB", 8014),
        (f"zero_young_last_year.csv {STOCK} --last-recruits 9000", "recruitment", 9000),
        (f"plus_group_changes.csv {STOCK} --plus-group 5", "SSB", 8020),
        ("flr_long.csv", "SSB", 8014),
    ],
)
def test_sound_files_give_their_numbers_with_no_warning(line, name, expected):
    done = cohort(line)
    assert (done.value(f"last_{name}"), doubts(done)) == (near(expected), "")


@pytest.mark.parametrize(
    ("index", "expected", "warning"),
    [
        ("survey_by_age.csv", 21_282, ""),
        ("survey_by_age.csv --index-of numbers", 21_282, ""),
        ("survey_by_age.csv --index-of 'numbers 1-3'", 21_282, ""),
        ("index_with_cv.csv --index-of ssb", 22_329, ""),
        ("survey_spare_age.dat", 23_382, ""),
        ("survey_ssb_first.dat", 23_090, ""),
        ("survey_age0.dat", 23_382, "Left out.*'Autumn age 0'."),
    ],
)
def test_indices_measure_what_their_files_say(index, expected, warning):
    done = cohort(f"catch.csv {STOCK} --index {index}")
    assert done.value("last_SSB") == near(expected)
    assert re.fullmatch(warning, doubts(done))


@pytest.mark.parametrize(
    ("line", "advice", "expected"),
    [
        ("cn_missing_year.dat", '--where "year > 2013"', 8014),
        ("cn_na.dat", '--where "year > 2012"', 8014),
        ("plus_group_changes.csv", "--plus-group 5", 8020),
        ("zero_young_last_year.csv", "--ages 2-6", 8014),
        ("cn.dat --index survey_age4_only.dat --plus-group 4", "--plus-group 6", 19_865),
    ],
)
def test_a_refusal_s_advice_gives_the_result(line, advice, expected):
    assert advice in refusal(f"cohort ./{line} {STOCK}")
    assert cohort(f"{line} {STOCK} {advice}").value("last_SSB") == near(expected)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("weight", "warning"),
    [("weight_zero.csv", "weight is 0 at age 4 in 2020"), ("mo.dat", "holds the maturity")],
)
def test_weights_that_cannot_be_right_get_a_warning(weight, warning):
    assert warning in doubts(cohort(f"cn.dat {M} --weight {weight} --maturity mo.dat"))


@pytest.mark.quick
def test_an_index_file_names_the_files_that_it_lacks():
    assert "nm.dat" in refusal("cohort ./index.dat")
    done = cohort(f"index.dat {M}")
    assert done.value("last_SSB") == near(8014)
    assert "pf.dat" in doubts(done)


@pytest.mark.quick
def test_lengths_are_refused_by_name():
    assert "by length is not offered" in refusal(f"cohort ./length_catch.csv {M} --terminal-f 0.3")


@pytest.mark.quick
def test_na_leaves_out_one_year_of_a_survey():
    model = bv.Cohort(natural_mortality=0.2, index="survey_na.dat")
    read = model.inspect(bv.read_table("cn.dat")).groups[0].data.dropna(subset="index")
    assert (len(read), set(range(2009, 2021)) - set(read["year"])) == (33, {2013})


@pytest.mark.quick
def test_an_index_of_ssb_is_read_without_weights_but_not_fitted():
    line = f"cohort ./cn.dat {M} --index survey_ssb_first.dat"
    assert "1 index of spawning biomass" in " ".join(invoke(f"{line} --inspect").stdout.split())
    assert "--weight FILE --maturity FILE" in refusal(line)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("catch.csv --index survey.dat", "2009 to 2020, tuned to 3 indices of numbers at age"),
        ("catch.csv --ages 2-5 --plus-group none", "ages 2 to 5, 2009 to 2020, not tuned"),
        ("catch.csv --ages 2-5", "ages 2 to 5+, 2009 to 2020, not tuned"),
    ],
)
def test_the_reading_is_said(line, said):
    assert said in " ".join(invoke(f"cohort ./{line} {M} --inspect").stdout.split())


@pytest.mark.parametrize("index", ["", "--index survey.dat"])
def test_a_last_year_of_zeros_goes_through_every_output(index, tmp_path):
    out = Path(tmp_path, "out")
    done = invoke(f"cohort ./last_year_zero.csv {STOCK} {index} --mle-only --workers 1 --out {out}")
    assert re.search(r"^\s*2020\s+\d", done.stdout, re.M)
    assert "2020" in (out / "report.html").read_text("utf-8")
    assert json.loads((out / "results.json").read_text("utf-8"))["fits"][0]["status"] == "ok"
    saved = bv.load(out / "result.baranov")
    estimates = saved.fit("exact").estimates
    assert "2020" in str(saved.fit("exact"))
    assert len(pd.read_csv(out / "tables" / "stock_and_recruits.csv")) == 10
    if not index:
        assert estimates[["SSB[2019]", "SSB[2020]"]].tolist() == near([9130, 7967])
