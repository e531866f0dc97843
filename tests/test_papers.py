import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from analyses.ledger import UNEXPLAINED, agrees, ledger
from analyses.study import Study

ROOT = Path(__file__).parent.parent


def test_the_mle_ledger(tmp_path):
    command = [sys.executable, "-m", "analyses", "--mle-only", "--out", str(tmp_path)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    cells = pd.read_csv(tmp_path / "ledger.csv", dtype={"table": str})
    verdicts = cells["verdict"].value_counts()
    assert len(cells) == 785
    assert verdicts["agrees"] >= 618
    assert verdicts["agrees"] + verdicts["agrees_at_paper_inputs"] >= 726
    assert verdicts["misprint"] == 3
    assert cells["computed"].notna().all()
    assert cells.loc[cells["verdict"] != "agrees", "note"].notna().all()
    exact = cells.query(
        "paper == 'hiramatsu_kitada_1991' or table in ('2', '6', '10')"
        " or (paper == 'kitada_kishino' and table == '3')"
    )
    assert set(exact["verdict"]) == {"agrees"}
    abalone = cells.query("model == 'markov' and quantity == 'loglik'")["computed"]
    assert (abalone.to_numpy() >= [-1802.25, -1828.365]).all()


@pytest.mark.parametrize(
    ("quantity", "printed", "value", "expected"),
    [
        ("alpha", "55.5", 55.77, True),
        ("alpha", "55.5", 55.79, False),
        ("se(alpha)", "55.5", 56.6, True),
        ("se(b)", "12.72e-8", 13.0e-8, False),
        ("aic", "344.08", 344.089, True),
        ("aic", "344.08", 344.095, False),
        ("aic", "1.01e6", 1.019e6, True),
        ("N", "1.34e8", float("nan"), False),
    ],
)
def test_the_rule_of_agreement(quantity, printed, value, expected):
    assert agrees(quantity, printed, value) is expected


def test_a_new_disagreement_is_unexplained(tmp_path):
    study = Study("hiramatsu_thesis", tmp_path, mle_only=True)
    study.computed["10", "goby", "leslie"] = {"N": 1.5e8, "q": 1.24e-6}
    cells = ledger([study]).query("data == 'goby' and model == 'leslie'").set_index("quantity")
    assert cells.loc["q", "verdict"] == "agrees"
    assert cells.loc["N", ["verdict", "note"]].tolist() == ["differs", UNEXPLAINED]
