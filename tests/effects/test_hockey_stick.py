"""The break takes no formula, and the refusal says how each period can have its own."""

import re

import pandas as pd
import pytest

from tests.cases.running import FOLDER, refusal, run

REGIMES = pd.read_csv(FOLDER / "formulas" / "two_regimes.csv")  # simulated


@pytest.mark.parametrize(("header", "lag"), [("year", 0), ("Spawning year", 2)])
def test_the_refusals_advice_gives_each_periods_curve(header, lag):
    data = REGIMES.set_index("year")[["SSB", "R"]]
    data = pd.concat([data["SSB"], data["R"].set_axis(data.index + lag)], axis=1)
    table = data.rename_axis(header).to_csv()
    line = f"recruitment - --curve hockey_stick --error lognormal --lag {lag}"
    effects = '--effect "alpha ~ shift(year, 1992)" --effect "beta ~ shift(year, 1992)"'
    message = refusal(f"{line} {effects}", table)
    periods = re.search(r"once with (.*) and once with (.*)\.$", message).groups()
    # By a grid over the break, with least squares on the logarithms.
    for where, expected in zip(periods, ([30.4, 402], [14.2, 154.5]), strict=True):
        found = run(f"{line} {where}", table)
        assert [found.value("alpha"), found.value("beta")] == pytest.approx(expected, rel=4e-3)
