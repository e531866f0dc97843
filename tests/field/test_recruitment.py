import pytest

import baranov as bv
from tests.field.answers import cases, mismatches, needs_field_data, silent

pytestmark = needs_field_data


def test_ricker_and_beverton_holt_match_or_beat_the_peers():
    faults, checked = [], 0
    for case in cases("recruitment", "Ricker|Beverton"):
        model = bv.Recruitment("ricker" if case.model.startswith("Ricker") else "beverton_holt")
        data = bv.Recruitment("constant", "normal").fit(case.data, columns=case.columns).data
        fit = model.fit(data[(data["stock"] > 0) & (data["recruits"] > 0)])  # as the peers do
        theirs = float(case.rows.set_index("quantity")["value"]["logLik"])
        ours = {**fit.estimates, "sigma": fit.estimates["sigma2"] ** 0.5, "n": fit.n_observations}
        faults += [f"{case}: {fit.loglik} < {theirs}"] * (not fit.loglik > theirs - 1e-5)
        faults += mismatches(case, ours, {name: name for name in ("alpha", "beta", "sigma", "n")})
        faults += silent(case, fit)
        checked += 1
    assert checked > 50
    assert not faults


@pytest.mark.long
def test_every_series_loads_as_it_is_and_runs_every_model():
    curves = ["beverton_holt", "ricker", "constant", "shepherd", "cushing", "hockey_stick"]
    models = bv.Recruitment.candidates(curves=curves)
    for case in cases("recruitment", "Ricker"):
        table = bv.compare(models, case.data, columns=case.columns, mle_only=True, workers=1).table
        assert "failed" not in set(table["status"]), case
        assert table["preferred"].sum() == 1, case
