"""Plans a depletion: how many passes, how much effort, and how many sites."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from baranov.errors import InputError
from baranov.families.depletion.catch_unit import is_whole
from baranov.families.depletion.closed.distributions import DISTRIBUTIONS
from baranov.families.depletion.pooled.sites import LABEL, Sites
from baranov.families.depletion.spec import DepletionSpec, ErrorName
from baranov.families.planning import Assumable, Design, Lever, Planner, Spread, Values, few_units
from baranov.inference.model.names import ByName
from baranov.lazy import Array

_SITES = Lever("sites", "sites", "{} sites", 2, 2000)
_MOST_PASSES = 365
_EFFORTS = 1e-4, 100.0  # times the usual one


class DepletionPlanner(Planner):
    lever_names = ("passes", "effort", "sites")
    accuracy = "If the animals that are left are harder to catch, N is too low at any size."
    hints = {  # noqa: RUF012
        "M": "For a known M, give --natural-mortality; to estimate it, --natural-mortality free.",
        "N_cv": "It goes with --vary sites.",
    }
    spec: DepletionSpec

    @property
    def _has_sites(self) -> bool:
        return bool(self.spec.pooled) or "sites" in self.varied

    @property
    def _is_by_pass(self) -> bool:
        return self.pilot is None or self.pilot.by_pass or self._has_sites

    @property
    def _pilot_efforts(self) -> Array | None:
        """Of one site. Many sites' efforts go with their sizes, so they say nothing of p."""
        if self.pilot is None or self._is_pilot_pooled:
            return None
        return np.asarray(self.pilot["effort"][self.pilot["effort"] > 0])

    @property
    def _is_pilot_pooled(self) -> bool:
        return self.pilot is not None and LABEL in self.pilot

    @property
    def _usual_effort(self) -> float:
        return 1.0 if self._pilot_efforts is None else float(self._pilot_efforts.mean())

    @property
    def _area(self) -> float | None:
        """Of the pilot's site, or the mean of its sites'."""
        if self.pilot is None or "area" not in self.pilot:
            return None
        return float(
            (Sites(self.pilot).area[:, 0] if self._is_pilot_pooled else self.pilot["area"]).mean()
        )

    @property
    def levers(self) -> Sequence[Lever]:
        one, many = ("pass", "passes") if self._is_by_pass else ("period", "periods")
        passes = Lever("passes", many, f"{{}} {many}", 2, _MOST_PASSES)
        least, most = (factor * self._usual_effort for factor in _EFFORTS)
        phrase = f"an effort of {{}} a {one}"
        effort = Lever("effort", f"effort in a {one}", phrase, least, most, whole=False)
        return [passes, effort, *([_SITES] if self._has_sites else [])]

    @property
    def is_counted(self) -> bool:
        if self.pilot is None:
            return not self.spec.in_weight
        return is_whole(self.pilot, self.spec.in_weight)

    @property
    def has_own_variance(self) -> bool:
        return DISTRIBUTIONS[self.spec.error].scatter not in ("", "inflation")

    def _plain(self, error: ErrorName) -> DepletionSpec:
        spec = self.spec
        return DepletionSpec(
            error, natural_mortality=spec.natural_mortality, in_weight=spec.in_weight
        )

    def pilot_model(self, has_groups: bool) -> DepletionSpec:
        if self._has_sites and (has_groups or self.spec.pooled):
            return DepletionSpec(pooled="negative_binomial")
        return self._plain("multinomial")

    def pilot_fit(self, reader: DepletionSpec) -> DepletionSpec:
        if self.is_counted:
            return reader
        if self.spec.natural_mortality:
            return self._plain("binomial_normal_dispersed_exact")
        return self._plain("binomial_normal_dispersed")

    def assumable(self) -> Mapping[str, Assumable]:
        known = {
            "N": Assumable("the mean number at a site" if self._has_sites else "the population"),
            "p": Assumable("the chance of capture in a pass", most=0.9999),
            "q": Assumable("the catchability per unit of effort"),
        }
        if self.spec.natural_mortality == "free":
            known["M"] = Assumable("natural mortality", 0.0)
        if self._has_sites:
            known["N_cv"] = Assumable("the CV of the mean number, from site to site", 0.0, 10.0)
        return known

    def from_pilot(self, estimates: ByName[float]) -> dict[str, float]:
        if self.pilot is None or not self._is_pilot_pooled:
            return super().from_pilot(estimates)
        N = estimates["density"] * (self._area or 1.0)
        return {"N": N, "p": estimates["p"], "N_cv": math.sqrt(estimates["dispersion"])}

    def values(self, estimated: Values, assumed: Values) -> dict[str, float]:
        if self.spec.pulses is not None:
            raise InputError("A plan is for a closed population. Leave out the pulses.")
        if self._has_sites and (self.spec.natural_mortality or not self.is_counted):
            raise InputError("Sites are planned for counts of animals, with no natural mortality.")
        values = {**estimated, **assumed}
        if "q" in assumed or ("q" in values and "p" not in assumed):
            values["p"] = -math.expm1(-values["q"] * self._usual_effort)
        if not math.isclose(assumed.get("p", values.get("p", 0)), values.get("p", 0), rel_tol=0.01):
            raise InputError(f"That q makes p = {values['p']:.3g}. Give p or q, and not both.")
        self.require(values, [name for name in self.assumable() if name != "q"])
        return values | {"q": -math.log1p(-values["p"]) / self._usual_effort}

    def usual_sizes(self) -> dict[str, float]:
        sizes = {"passes": 3.0, "effort": self._usual_effort}
        if self._pilot_efforts is not None:
            sizes["passes"] = len(self._pilot_efforts)
        elif self.pilot is not None:
            sizes["sites"], sizes["passes"] = Sites(self.pilot).made.shape
        return sizes

    def _efforts(self, sizes: Values) -> Array:
        """Even, unless there are as many periods as in the pilot, whose pattern is then kept."""
        efforts = self._pilot_efforts
        if efforts is None or len(efforts) != sizes["passes"] or "passes" in self.varied:
            return np.full(int(sizes["passes"]), float(sizes["effort"]))
        return np.asarray(efforts * sizes["effort"] / efforts.mean())

    def design(self, values: Values, sizes: Values) -> Design:
        efforts, step = self._efforts(sizes), 1.0
        if self.pilot is not None and not self._is_by_pass:
            step = float(np.diff(self.pilot["period"]).min())
        times = np.arange(1, len(efforts) + 1) * step
        frame = pd.DataFrame({"pass" if self._is_by_pass else "period": times, "effort": efforts})
        if self._area:
            frame["area"] = self._area

        def table_of(counts: Array, trials: Array) -> pd.DataFrame:
            sites = [frame.assign(catch=site[0]) for site in counts]
            if not self._has_sites:
                return sites[0]
            return pd.concat(sites, ignore_index=True).assign(
                site=np.repeat(np.arange(1, len(sites) + 1), len(frame))
            )

        def spreads(own: Values) -> list[Spread]:
            """A site's number is Poisson about its own mean."""
            if not self._has_sites:
                return []
            return [Spread("N", math.sqrt(own["N"] + (own["N_cv"] * own["N"]) ** 2), True)]

        quantities = {"density" if self._has_sites else "N": "N"}
        quantities |= {"density": "density"} if self._area else {}
        return Design(
            model=self._plain("weighted_dispersed"),  # for its means, N times each period's share
            frame=frame.assign(catch=1.0),
            fitted_trials=lambda own: own["N"],
            table_of=table_of,
            units=int(sizes.get("sites", 1)),
            spreads=spreads,
            is_counted=self.is_counted,
            quantities=quantities | ({"M": "M"} if "M" in values else {}),
        )

    def analysed(self, spec: DepletionSpec) -> DepletionSpec:
        if self._has_sites and not spec.pooled:
            return DepletionSpec(pooled="negative_binomial")
        if self.is_counted:
            return spec
        if DISTRIBUTIONS[spec.error].counts:  # it would be skipped, so repeat one that is not
            spec = next((own for own in self.models if not DISTRIBUTIONS[own.error].counts), spec)
        return replace(spec, in_weight=True)

    def assumptions(self, values: Values) -> str:
        rate = self.spec.natural_mortality
        leaving = "fishing and natural mortality" if rate else "fishing"
        known = (
            f", which is {rate:g} and takes some before they are caught"
            if isinstance(rate, float) and rate
            else ""
        )
        text = (
            f"No animal enters, none leaves but by {leaving}{known}, and all are equally easy to "
            "catch. What is taken is recorded without error. The chance p is that at an effort of "
            f"{self._usual_effort:.4g}."
        )
        if self._has_sites:
            unit = (
                f"per unit of area, of which a site has {self._area:.4g}"
                if self._area
                else "at a site"
            )
            text += f" All sites have one p and one size, and density is the mean number {unit}."
        return text

    def evenness(self) -> str:
        if self.pilot is None or self._is_pilot_pooled:
            return ""
        found = []
        if "passes" in self.varied and np.ptp(self.pilot["effort"]):
            found.append("the same effort in every period")
        if not self._is_by_pass and np.ptp(np.diff(self.pilot["period"])):
            found.append("fishing with no gaps")
        return " and ".join(found)

    def cautions(self, assumed: Values) -> Sequence[str]:
        found = []
        if self.pilot is not None and self._is_pilot_pooled and "N_cv" not in assumed:
            found += few_units(len(Sites(self.pilot).labels), "sites", "N_cv")
        if all(DISTRIBUTIONS[model.error].first_pass for model in self.models):
            found.append(
                "The CV is for one chance of capture in all passes. Schnute's model is far less "
                "precise, so go by the simulated width."
            )
        return found
