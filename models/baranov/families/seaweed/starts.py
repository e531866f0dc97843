"""The seaweed's rates, with starts from the data, and its problem for the engine."""

import math
from functools import partial

import numpy as np

from baranov.errors import Uninformative
from baranov.families.scatter import count_scatter
from baranov.families.seaweed.model import STATES, predict, seaweed
from baranov.families.seaweed.spec import CURVES, WAYS, SeaweedSpec
from baranov.inference.model.graph import Prediction
from baranov.inference.model.model_function import ModelFunction
from baranov.inference.model.parameters import Parameter, Quantity, SpecialParameter
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Description, Observations, Problem, SearchHints
from baranov.tables.table import Table
from baranov.tables.values.periods import period_labels

_LARGE_COUNT = 10  # in smaller ones, chance hides any clumping
MEANINGS = {
    "kF": "fishing rate times the chance that the tag is found",
    "M": "rate of tag shedding",
    "D": "rate of drifting out of the area of release",
    "H": "rate of drifting ashore",
    "L": "rate of loss from the study area",
}


def pose(spec: SeaweedSpec, table: Table) -> Problem:
    observed, released = np.column_stack([table[way] for way in WAYS]), table["released"][0]
    if not observed.any():
        raise Uninformative("No tag came back, so no rate can be estimated.")
    pace = float(observed.sum() / (observed.sum(axis=1) @ (table["start"] + table["end"]) / 2))
    fished = (observed[:, 0].sum() + 1) / released
    ashore = (observed[:, 1:].sum() + 1) / released
    starts = {
        "kF": 2 * fished * pace,
        "M": pace / 3,
        "D": 2 * pace,
        "H": ashore * pace,
        "L": pace / 2,
    }
    quantities: list[Quantity] = [
        Parameter(
            name,
            start,
            meaning=MEANINGS[name],
            prior=Prior("LogNormal", mu=math.log(start), sigma=1.5),
        )
        if name in "DH"
        else SpecialParameter(
            name,
            start,
            closed=True,
            meaning=MEANINGS[name],
            prior=Prior("HalfNormal", sigma=5 * start)
            if name == "L"
            else Prior("LogNormal", mu=math.log(start), sigma=1.5),
            at_bound="The recoveries show no sign of it; only its upper limit is informative.",
        )
        for name, start in starts.items()
    ]
    exact, clumped = spec.curve == "exact", spec.error == "negative_binomial"
    quantities += count_scatter("clumping", observed.mean()) if clumped else []
    return Problem(
        graph=ModelFunction(
            structure=("seaweed", spec.curve),
            function=partial(seaweed, exact=exact),
            axes=lambda: {
                "period_and_way": [f"{span} {way}" for span in period_labels(table) for way in WAYS]
            },
            prediction=Prediction(
                partial(predict, exact=exact), [Quantity(name, upper=1.0) for name in STATES]
            ),
        ),
        inputs={
            "observed": observed.ravel(),
            "released": released,
            "start": table["start"],
            "end": table["end"],
        },
        quantities=quantities,
        observations=Observations(
            observed.size,
            estimator="quasi" if spec.error == "quasi" else "likelihood",
            counts=not clumped,
            informative=int((observed >= _LARGE_COUNT).sum()),
            units=np.repeat(np.arange(len(table)), 3),
        ),
        hints=SearchHints(tries=6),
        description=Description(
            equation=f"{CURVES[spec.curve]}; recoveries are "
            f"{'negative binomial' if clumped else 'multinomial'}, at the rates kF "
            "N_T by the fishery, H n_T ashore on weed and H (n - n_T) ashore shed",
            response="recoveries",
            unit="period",
            headline=["kF", "M"],
        ),
    )
