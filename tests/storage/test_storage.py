import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import baranov as bv

pytestmark = pytest.mark.quick
FIXTURES = Path(__file__).parent / "fixtures"
PINK = bv.datasets.load("pink_salmon")


def round_trip(result, path, **options):
    result.save(path / "result.baranov", force=True)
    return bv.load(path / "result.baranov", **options)


@pytest.mark.native
def test_fits_posteriors_and_comparisons_come_back_whole(tmp_path):
    models = [
        bv.Tagging(released=6481, priors={"M": bv.Prior("HalfNormal", sigma=1)}),
        bv.Tagging("quasi", released=6481),
    ]
    comparison = bv.compare(models, bv.datasets.load("prawn"), seed=1, draws=200)
    for result in (comparison, comparison.fit("quasi"), comparison.posterior("multinomial")):
        loaded = round_trip(result, tmp_path)
        assert loaded.to_dict() == result.to_dict()
    assert loaded.fit.model == models[0]
    pd.testing.assert_frame_equal(loaded.draws, result.draws)
    pd.testing.assert_frame_equal(loaded.predict(), result.predict())


def test_nothing_is_pickled_or_overwritten(tmp_path):
    posterior = bv.Recruitment().sample(PINK, seed=1, draws=200)
    posterior.save(tmp_path / "kept")
    with pytest.raises(bv.InputError, match="already exists"):
        posterior.fit.save(tmp_path / "kept")
    with zipfile.ZipFile(tmp_path / "kept") as archive:
        assert json.loads(archive.read("result.json"))["format"] == 1
        arrays = [
            np.load(archive.open(name), allow_pickle=False) for name in archive.namelist()[:-1]
        ]
    assert arrays


def test_a_users_curve_opens_without_its_code(tmp_path):
    curve = bv.Curve(
        "line",
        lambda stock, slope: slope * stock,
        lambda stock, recruits: [bv.Parameter("slope", 2.0)],
    )
    fit = bv.Recruitment(curve).fit(PINK)
    bare = round_trip(fit, tmp_path)
    pd.testing.assert_frame_equal(bare.summary(), fit.summary())
    with pytest.raises(bv.InputError, match="curves="):
        bare.predict()
    pd.testing.assert_frame_equal(
        round_trip(fit, tmp_path, curves=[curve]).predict(), fit.predict()
    )


def test_a_file_of_format_1_opens():
    comparison = bv.load(FIXTURES / "format_1.baranov")
    assert comparison.groups == ["blue_crab", "goby"]
    assert comparison.table["aic"].tolist() == pytest.approx(
        [135.88, 138.48, 440.70, 444.57], abs=0.01
    )
    posterior = comparison.posterior("leslie", group="blue_crab")
    assert posterior.draws.shape == (400, 4)
    assert posterior.summary()["median"]["N"] == posterior.draws["N"].median()
    assert posterior.idata["log_likelihood"]["catch"].shape == (4, 100, 14)
    assert posterior.fit.summary("profile_chi2").loc["N", "estimate"] == pytest.approx(7620, abs=10)
    assert comparison.to_dict()["groups"][1]["preferred"] == "leslie"


@pytest.mark.native
def test_a_comparison_that_was_saved_with_no_answer_gets_its_companions(tmp_path):
    comparison = bv.compare(bv.Recruitment(), bv.datasets.load("pink_salmon"), mle_only=True)
    comparison.save(tmp_path / "new")
    with zipfile.ZipFile(tmp_path / "new") as new, zipfile.ZipFile(tmp_path / "old", "w") as old:
        members = {name: new.read(name) for name in new.namelist()}
        document = json.loads(members["result.json"])
        (group,) = document["groups"]
        document["groups"] = [{key: group[key] for key in ("label", "entries", "tests")}]
        for name, content in (members | {"result.json": json.dumps(document)}).items():
            old.writestr(name, content)
    loaded = bv.load(tmp_path / "old")
    assert list(loaded.answer().attrs["weights"]) == ["ricker/lognormal", "ricker/lognormal_ar1"]
    assert loaded.answer().equals(comparison.answer())


def test_damaged_and_later_files_get_a_message(tmp_path):
    content = (FIXTURES / "format_1.baranov").read_bytes()
    (tmp_path / "cut").write_bytes(content[: len(content) // 2])
    with zipfile.ZipFile(tmp_path / "later", "w") as archive:
        archive.writestr("result.json", '{"format": 99}')
    for name, message in (("cut", "damaged"), ("later", "Upgrade"), ("absent", "Cannot read")):
        with pytest.raises(bv.InputError, match=message):
            bv.load(tmp_path / name)
