"""The parameters of many sites in one model, with starts from the data, and its problem."""

import math

import numpy as np

from baranov.errors import Uninformative
from baranov.families.depletion.model import pooled
from baranov.families.depletion.pooled.sites import Sites
from baranov.families.depletion.spec import POOLED, DepletionSpec
from baranov.families.scatter import dispersion
from baranov.inference.model.model_function import ModelFunction
from baranov.inference.model.parameters import Parameter, Quantity
from baranov.inference.model.priors import Prior
from baranov.inference.model.problem import Description, Observations, Problem, SearchHints
from baranov.tables.table import Table

_REMEDIES = {
    "poisson": "Use --pooled negative_binomial, or add covariates.",
    "negative_binomial": "Let p vary between sites or between passes, as with "
    '--effect "p ~ I(pass > 1) + (1 | site)".',
}


def _quantities(spec: DepletionSpec, sites: Sites) -> list[Quantity]:
    repeated = sites.catch[sites.made[:, 1]]
    p = float(np.clip(1 - (repeated[:, 1].sum() + 0.5) / (repeated[:, 0].sum() + 1), 0.1, 0.9))
    searched = sites.area[:, 0] * (1 - (1 - p) ** sites.made.sum(axis=1))
    density, area = float(sites.catch.sum() / searched.sum()), sites.table.roles.get("area")
    found: list[Quantity] = [
        Parameter(
            "density",
            density,
            meaning=f"mean N per unit of '{area}'" if area else "mean N at a site",
            prior=Prior("LogNormal", mu=math.log(density), sigma=2.5),
        ),
        Parameter(
            "p",
            p,
            upper=1.0,
            meaning="chance of capture in a pass",
            prior=Prior("Beta", alpha=2, beta=2),
        ),
    ]
    if spec.pooled == "poisson":
        return found
    return [
        *found,
        dispersion(0.4, "between sites: N has variance mean + dispersion * mean^2"),
        Quantity("size", meaning="1 / dispersion", parent="dispersion"),
    ]


def pose_pooled(spec: DepletionSpec, table: Table) -> Problem:
    sites, distribution = Sites(table), str(spec.pooled)
    if not sites.catch.any():
        raise Uninformative("Nothing was caught at any site, so there is no density to estimate.")
    if sites.made.shape[1] < 2:
        raise Uninformative("No site has a second pass, so density cannot be told from p.")
    passes, caught = sites.made.sum(axis=1), sites.catch.any(axis=1)
    return Problem(
        graph=ModelFunction(
            structure=("pooled", distribution),
            function=pooled,
            axes=lambda: {"site": sites.labels, "pass": np.arange(1, sites.made.shape[1] + 1)},
        ),
        inputs={"observed": sites.catch, "effort": sites.effort, "area": sites.area},
        quantities=_quantities(spec, sites),
        observations=Observations(
            int(passes.sum()),
            counts=True,
            totals=0 if distribution == "poisson" else int(np.where(caught, 1, passes).sum()),
            units=np.where(sites.made, np.arange(len(passes))[:, None], -1).ravel(),
        ),
        hints=SearchHints(one_peak=True),
        description=Description(
            equation=f"{POOLED[distribution]}; each pass takes each fish that is left with "
            "chance p",
            response="catch",
            unit="site",
            headline=["density", "p"],
            remedy=_REMEDIES[distribution],
        ),
    )
