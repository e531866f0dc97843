from dataclasses import dataclass

from baranov.families.family import Family, Spec, filled_with_ones
from baranov.families.picture import Picture, observation_frame
from baranov.inference.model.parameters import Parameter
from baranov.inference.model.problem import Problem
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
        structure="growth",
        inputs={"observed": girth, "rings": rings, "at_birth": spec.at_birth},
        quantities=[Parameter("rate", girth.sum() / rings.sum()), Parameter("sigma", girth.std())],
        model=line,
        axes=lambda: {"rings": rings},
        equation="girth ~ Normal(at_birth + rate rings, sigma^2)",
        response="girth",
        unit="shell",
        observations=len(table),
        headline=["rate"],
        persist=False,  # the cache's key covers the package's own code only
    )


FAMILY = Family(
    spec=GrowthSpec,
    candidates=lambda sheet, curves, errors, options: [options],
    catalogue=lambda: [("curve", "line", "at_birth + rate rings")],
    read=lambda spec, sheet: sheet.table({role: sheet.counts(role) for role in ("rings", "girth")}),
    pose=pose,
    picture=lambda spec, t: Picture(observation_frame(t["rings"], t["rings"]), "rings", "girth"),
    with_observed=lambda spec, table, observed: table.changed({"girth": observed}),
    placeholder=filled_with_ones("girth"),
)
