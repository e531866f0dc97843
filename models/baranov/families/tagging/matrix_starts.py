"""The parameters of a matrix of years, their starts from the data, and its problem."""

from functools import partial
from typing import Any

import numpy as np

from baranov.errors import Uninformative, Unsuited, listing
from baranov.families.tagging.curves import BROWNIE_EQUATION, CONSTANT, MATRIX, RATES_EQUATION
from baranov.families.tagging.designs import ReturnMatrix
from baranov.families.tagging.distributions import DISTRIBUTIONS, scatter_quantities
from baranov.families.tagging.model import brownie, instantaneous, varying_matrix
from baranov.families.tagging.mortality import mortality
from baranov.families.tagging.share_recovered import share_quantities
from baranov.families.tagging.spec import fixed_rates, reported
from baranov.inference.model.model_function import ModelFunction
from baranov.inference.model.parameters import Parameter, Quantity, SpecialParameter
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Description, Observations, Problem


def _why_no_returns(design: ReturnMatrix) -> str:
    """What to say of a year whose rate is estimated as zero."""
    watched, returned = design.watched.any(axis=0), design.observed.any(axis=0)
    reasons = []
    if not watched.all():
        unwatched = [f"{year:g}" for year in design.years[~watched]]
        reasons.append(
            f"{listing(unwatched)} {'was' if len(unwatched) == 1 else 'were'} not watched"
        )
    if watched.all() or (watched & ~returned).any():
        reasons.append("no tags came back in that year")
    text = " or ".join(reasons)
    return f"{text[0].upper()}{text[1:]}, so only its upper limit is informative."


def _brownie_quantities(
    design: ReturnMatrix, inputs: dict[str, Any], rate: float
) -> list[Quantity]:
    """Between releases, and after the last, only products of S and f can be estimated."""
    curve, years, cohorts = design.spec.curve, design.years, design.cohorts
    survival_labels, labels = [], [f"{year:g}" for year in years]
    inputs["steps"] = (years - years[0])[:, None]
    if curve == "brownie":
        inputs["steps"] = years[:, None] >= cohorts[1:]
        survival_labels, labels = design.between_releases, design.since_releases
    survival = SpecialParameter(
        "S",
        0.6,
        upper=1.0,
        closed=True,
        labels=survival_labels,
        meaning="survival",
        at_bound="Too few tags came back to estimate survival year by year; compare "
        "brownie_constant_survival.",
    )
    recovery = SpecialParameter(
        "f",
        rate,
        upper=1.0,
        closed=True,
        labels=() if curve == "brownie_constant" else labels,
        meaning="chance that a tag is returned in the year",
        at_bound=_why_no_returns(design),
        prior=Prior("Beta", alpha=1, beta=max(0.25 / rate, 1)),
    )
    return [survival, recovery]


def _rate_quantities(design: ReturnMatrix, inputs: dict[str, Any], rate: float) -> list[Quantity]:
    spec, constant = design.spec, design.spec.curve in CONSTANT
    labels = () if constant else tuple(f"{year:g}" for year in design.years)
    inputs["reported"] = reported(spec)
    start = min(1.3 * rate / reported(spec), 2.0)
    meaning = "fishing mortality" if spec.reporting_rate else "reported fishing mortality"
    rates: list[Quantity] = [
        SpecialParameter(
            "F",
            start,
            closed=True,
            labels=labels,
            meaning=meaning,
            at_bound=_why_no_returns(design),
            prior=Prior("LogNormal", mu=float(np.log(start)), sigma=1.5),
        )
    ]
    if spec.natural_mortality == "free":
        rates.append(mortality("M", 0.6))
    else:
        inputs["M"] = spec.natural_mortality
    return [*rates, Quantity("Z", labels=labels, meaning="total mortality")]


def pose_matrix(design: ReturnMatrix) -> Problem:
    spec = design.spec
    if not design.observed.any():
        raise Uninformative("No tag came back, so mortality cannot be estimated.")
    if spec.curve == "brownie" and len(design.cohorts) < 2:
        raise Uninformative("Survival by year needs two releases. Use brownie_constant.")
    if spec.curve == "brownie" and "batch" in design.table:
        raise Unsuited("Survival by year takes one release a year. Use brownie_constant.")
    inputs = {
        "observed": design.observed,
        "released": design.released,
        "watched": design.watched,
        "release_column": design.cohorts - design.years[0],
        "units": np.flatnonzero(design.watched),
    }
    rate = min(max(float(design.observed.max(axis=1).sum() / design.released.sum()), 1e-6), 0.3)
    quantities = (_brownie_quantities if design.brownie else _rate_quantities)(design, inputs, rate)
    quantities += scatter_quantities(spec.error, design.observed.mean(), design.released.max())
    rates = sorted(quantities[:2], key=lambda quantity: len(quantity.labels))
    if not design.brownie:
        quantities += share_quantities(spec, tuple(quantities[0].labels))
    equation = MATRIX[spec.curve]
    model = brownie if design.brownie else instantaneous
    if spec.effects:
        equation = BROWNIE_EQUATION if design.brownie else RATES_EQUATION
        model, inputs["at_large"] = varying_matrix, design.years >= design.cohorts[:, None]
    return Problem(
        graph=ModelFunction(
            structure=("return matrix", spec.curve, spec.error),
            function=partial(model, spec),
            axes=lambda: {"release_year": design.cohorts, "recovery_year": design.years},
        ),
        inputs=inputs,
        quantities=quantities,
        observations=Observations(
            len(design.table),
            estimator="quasi" if spec.error == "quasi" else "likelihood",
            counts=not DISTRIBUTIONS[spec.error].scatter,
            units=np.where(design.watched.ravel(), design.watched.cumsum() - 1, -1).astype(int),
        ),
        description=Description(
            equation=f"{equation}; for each release, {DISTRIBUTIONS[spec.error].equation}",
            response="recoveries",
            unit="release and year of recovery",
            headline=[q.name for q in rates if isinstance(q, Parameter)],
            fixed=fixed_rates(spec),
        ),
    )
