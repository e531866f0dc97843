"""A user's own model against an agency's answer."""

import pandas as pd
import pytest

from analyses.examples.state_space_ricker import state_space_ricker
from tests.field.answers import FOLDER, needs_field_data


@needs_field_data
@pytest.mark.long
def test_speel_sockeyes_smsy():
    """The Alaska Department of Fish and Game gives 5,940, from 4,014 to 12,596."""
    table = pd.read_csv(FOLDER / "decisions" / "speel_sockeye.csv")
    table.columns = [
        "year",
        "spawners",
        "spawners_cv",
        "harvest",
        "harvest_cv",
        "age_4",
        "age_5",
        "age_6",
    ]
    posterior = state_space_ricker(table).sample(seed=1)
    found = posterior.summary().loc["Smsy_mean"]
    assert posterior.passed
    assert found["median"] == pytest.approx(5940, rel=0.05)
    assert found["lower"] == pytest.approx(4014, rel=0.1)
