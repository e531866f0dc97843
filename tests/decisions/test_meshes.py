"""A mesh for a legal length. The sole's numbers were calculated apart from the package."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import baranov as bv

SOLE = bv.datasets.load("sole")
SHARES = ("undersized_kept", "legal_kept", "undersized_in_catch")


def shares_by_hand(L50, SR, entering, legal=24):
    kept = entering * expit(2 * np.log(3) * (entering.index - L50) / SR)
    small = entering.index < legal
    return [
        kept[small].sum() / entering[small].sum(),
        kept[~small].sum() / entering[~small].sum(),
        kept[small].sum() / kept.sum(),
    ]


def test_the_sole_under_the_master_curve():
    model = bv.Selectivity(meshes="tokai_kitahara", predict_meshes=[75, 80], legal_length=24)
    fit = model.fit(SOLE)
    meshes = ["mesh_for_L50", "mesh_for_L25"]
    assert fit.estimates[meshes].tolist() == pytest.approx([75.98, 79.93], abs=0.005)
    assert fit.standard_errors[meshes].tolist() == pytest.approx([0.18, 0.25], abs=0.005)
    for mesh, expected in ((80, [0.053, 0.689, 0.050]), (75, [0.152, 0.868, 0.107])):
        found = [fit.estimates[f"{name}[{mesh}]"] for name in SHARES]
        assert found == pytest.approx(expected, abs=0.0005)


@pytest.mark.parametrize("options", [{}, {"effects": ["L50 ~ C(mesh)", "SR ~ C(mesh)"]}])
def test_a_curve_for_each_mesh_has_a_line_through_them(options):
    found = bv.Selectivity(legal_length=24, **options).fit(SOLE).estimates
    meshes = [67.4, 73.7, 86.5]
    L50, SR = (np.array([found[f"{name}[{mesh}]"] for mesh in meshes]) for name in ("L50", "SR"))
    slope, intercept = np.polyfit(meshes, L50 - SR / 2, 1)
    mesh = (24 - intercept) / slope
    assert found["mesh_for_L25"] == pytest.approx(mesh)
    entering = SOLE.groupby("length")[["codend", "cover"]].sum().sum(axis=1)
    there = [np.polyval(np.polyfit(meshes, own, 1), mesh) for own in (L50, SR)]
    for level, curve in (("mesh_for_L25", there), (73.7, (L50[1], SR[1]))):
        shares = [found[f"{name}[{level}]"] for name in SHARES]
        assert shares == pytest.approx(shares_by_hand(*curve, entering))


def test_in_paired_gear_the_control_says_what_entered_once_it_is_raised():
    lengths = np.arange(15.0, 36)
    entering = pd.Series(4000 * np.exp(-(((lengths - 24) / 5) ** 2)), lengths)
    test = entering * expit(2 * np.log(3) * (lengths - 25) / 4)
    fractions = np.where(lengths < 24, 0.25, 1.0)
    table = {"length": lengths, "test": test.round(), "control": (entering * fractions).round()}
    found = bv.Selectivity(legal_length=24).fit(table | {"control_fraction": fractions}).estimates
    assert found[list(SHARES)].tolist() == pytest.approx(shares_by_hand(25, 4, entering), rel=0.01)


def warnings(data, legal_length):
    models = bv.Selectivity.candidates(data, curves=["logistic"], legal_length=legal_length)
    return " ".join(
        bv.compare(models, data, mle_only=True).to_dict()["groups"][0]["answer_warnings"]
    )


def test_it_warns_beyond_the_meshes_tried_and_only_there():
    assert "outside the meshes tried, 67.4 to 86.5" in warnings(SOLE, 31)
    assert "meshes tried" not in warnings(SOLE, 24)


def test_what_the_data_cannot_serve():
    assert "needs trials of two meshes or more" in warnings(SOLE.query("mesh == 73.7"), 24)
    with pytest.raises(bv.InputError, match="must lie among the lengths measured"):
        warnings(SOLE, 240)
    with pytest.raises(bv.InputError, match="only relative catches"):
        bv.Selectivity("gamma", legal_length=24)
