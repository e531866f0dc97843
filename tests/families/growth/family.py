from dataclasses import dataclass

from baranov.families.family import (
    Family,
    Simulation,
    Spec,
    filled_with_ones,
)
from baranov.families.picture import Picture, observation_frame
from baranov.inference.model.model_function import ModelFunction
from baranov.inference.model.parameters import Parameter
from baranov.inference.model.problem import Description, Observations, Problem
from baranov.lazy import pm


@dataclass(frozen=True, repr=False)
class GrowthSpec(Spec):
    at_birth: float = 0.0

    family = "growth"

    @property
    def name(self):
        return "line"


def line(m):
    mu = m.data("at_birth") + m.parameter("rate") * m.data("rings")
    pm.Normal("girth", mu=mu, sigma=m.parameter("sigma"), observed=m.observed, dims="rings")


def pose(spec, table):
    rings, girth = table["rings"], table["girth"]
    return Problem(
        graph=ModelFunction(
            structure="growth", function=line, axes=lambda: {"rings": rings}, persist=False
        ),
        inputs={"observed": girth, "rings": rings, "at_birth": spec.at_birth},
        quantities=[Parameter("rate", girth.sum() / rings.sum()), Parameter("sigma", girth.std())],
        observations=Observations(len(table)),
        description=Description(
            equation="girth ~ Normal(at_birth + rate rings, sigma^2)",
            response="girth",
            unit="shell",
            headline=["rate"],
        ),
    )


FAMILY = Family(
    spec=GrowthSpec,
    candidates=lambda sheet, curves, errors, options: [options],
    catalogue=lambda: [("curve", "line", "at_birth + rate rings")],
    read=lambda spec, sheet: sheet.table({role: sheet.counts(role) for role in ("rings", "girth")}),
    pose=pose,
    picture=lambda spec, t: Picture(observation_frame(t["rings"], t["rings"]), "rings", "girth"),
    simulation=Simulation(
        lambda spec, table, observed: table.changed({"girth": observed}), filled_with_ones("girth")
    ),
)
