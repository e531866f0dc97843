"""Plans a trial of a gear: how many fish to measure in a haul, and how many hauls."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from baranov.effects.model import FEWEST_GROUPS
from baranov.errors import InputError
from baranov.families.curve import resolve
from baranov.families.planning import Assumable, Design, Lever, Planner, Spread, Values, few_units
from baranov.families.selectivity.designs import Gillnet, Towed, labels
from baranov.families.selectivity.rows import PAIRED
from baranov.families.selectivity.spec import (
    CURVES,
    SelectivitySpec,
    is_for_comparison,
    is_for_gillnets,
)
from baranov.inference.model.names import ByName
from baranov.inference.model.parameters import Parameter
from baranov.lazy import Array

_FISH = Lever("fish", "fish measured in a haul", "{} fish a haul", 10, 1_000_000)
_HAULS = Lever("hauls", "hauls", "{} hauls", FEWEST_GROUPS, 500)
_CLASSES_IN_AN_SD, _SDS = 6, 5


class SelectivityPlanner(Planner):
    lever_names = ("fish", "hauls")
    accuracy = "If the trial's own nets change how fish behave, the curve is wrong at any size."
    hints = dict.fromkeys(("L50_sd", "SR_cv", "mode_cv"), "It goes with --vary hauls.")
    spec: SelectivitySpec

    @cached_property
    def _parameters(self) -> list[Parameter]:
        """The curve's. The first is where it lies, and the second how wide it is."""
        if is_for_comparison(self.spec):
            raise InputError(
                "A plan is for a cover, a control or gillnets, and not two test gears."
            )
        if self.spec.legal_length:
            raise InputError("A plan is for L50 and SR. Leave out the legal length.")
        if is_for_gillnets(self.spec) and self.pilot is None:
            raise InputError("A plan for gillnets needs a pilot, for its meshes and its lengths.")
        own = resolve(self.spec.curve, CURVES).parameters(1.0, 1.0)
        return [quantity for quantity in own if isinstance(quantity, Parameter)]

    @property
    def _spread_names(self) -> dict[str, str]:
        """By parameter, what says how it differs from haul to haul."""
        place, width = (parameter.name for parameter in self._parameters[:2])
        if is_for_gillnets(self.spec):
            return {place: f"{place}_cv"}
        return {place: f"{place}_sd", width: f"{width}_cv"}

    @property
    def _pilot_hauls(self) -> int:
        pilot = self.pilot
        return len(np.unique(pilot["haul"])) if pilot is not None and "haul" in pilot.roles else 1

    @property
    def _has_hauls(self) -> bool:
        return "hauls" in self.varied or self._pilot_hauls >= FEWEST_GROUPS

    @property
    def _meshes(self) -> list[str]:
        """A towed pilot's, if each has its own curve."""
        if self.pilot is None or is_for_gillnets(self.spec) or self.spec.meshes == "pooled":
            return []
        meshes = np.unique(self.pilot.columns.get("mesh", []))
        return labels(meshes) if len(meshes) > 1 else []

    @property
    def levers(self) -> Sequence[Lever]:
        if self._has_hauls:
            return [_FISH, _HAULS]
        over = " over all the meshes" if self._meshes else ""
        return [_FISH._replace(label=f"fish measured{over}", phrase=f"{{}} fish{over}")]

    @property
    def _is_master(self) -> bool:
        return self.spec.meshes == "tokai_kitahara" and bool(self._meshes)

    def _plain(self) -> SelectivitySpec:
        plain = replace(self.spec, error="binomial", effects=(), correlated=False)
        if self.spec.meshes == "pooled" or self._is_master:
            return plain
        return replace(plain, meshes=None, predict_meshes=())

    def pilot_model(self, has_groups: bool) -> SelectivitySpec:
        return self._plain()

    def pilot_fit(self, reader: SelectivitySpec) -> SelectivitySpec:
        if self._meshes and self._has_hauls:
            raise InputError(
                'Hauls are planned for one mesh. Choose it, as with --where "mesh == '
                f'{self._meshes[0]}".'
            )
        if self._pilot_hauls < FEWEST_GROUPS:
            return self._plain()
        return replace(
            self._plain(), effects=[f"{name} ~ (1 | haul)" for name in self._spread_names]
        )

    def assumable(self) -> Mapping[str, Assumable]:
        known = {
            name: Assumable(f"the {own.meaning}", max(own.lower, 0) + 1e-12, own.upper)
            for own in self._parameters
            for name in replace(own, labels=self._meshes).names
        }
        if self._is_master:
            place, width, *shapes = self._parameters
            lines = [
                f"{place.name}_mean_mesh",
                f"{width.name}_mean_mesh",
                "L50_per_mesh",
                "mesh_offset",
            ]
            known = {
                name: Assumable("of the master curve")
                for name in (*lines, *(own.name for own in shapes))
            }
        is_paired = self.pilot is None or PAIRED[0] in self.pilot
        if is_paired and self.spec.split is None and not is_for_gillnets(self.spec):
            known["p"] = Assumable("the share of fish that enter a paired test gear", 0.01, 0.99)
        if self.pilot is None:
            known["length_mean"] = Assumable("the mean length of the fish that enter")
            known["length_sd"] = Assumable("the SD of their lengths")
        for parameter, name in self._spread_names.items() if self._has_hauls else ():
            known[name] = Assumable(f"how {parameter} differs from haul to haul", 0.0)
        return known

    def from_pilot(self, estimates: ByName[float]) -> dict[str, float]:
        found = super().from_pilot(estimates)
        for place, (parameter, name) in enumerate(self._spread_names.items()):
            if (sd := estimates.get(f"sd({parameter}|haul)")) is not None:
                is_logged = place > 0 or is_for_gillnets(self.spec)
                found[name] = math.sqrt(math.expm1(sd**2)) if is_logged else sd
        return found

    def values(self, estimated: Values, assumed: Values) -> dict[str, float]:
        values, known = {**estimated, **assumed}, self.assumable()
        _, *optional = self._spread_names.values()
        optional += ["length_mean", "length_sd", *(["p"] if self.pilot is None else [])]
        self.require(values, [name for name in known if name not in optional])
        if self.pilot is None:
            place, width = (values[parameter.name] for parameter in self._parameters[:2])
            values = {"length_mean": place, "length_sd": width} | values
        return {name: values.get(name, 0.0) for name in known if name in values or name != "p"}

    def usual_sizes(self) -> dict[str, float]:
        if self.pilot is None:
            return {}
        if is_for_gillnets(self.spec):
            fish = self.pilot["catch"].sum()
        else:
            fish = Towed(self.spec, self.pilot).total.sum()
        if self._has_hauls:
            return {"fish": round(fish / self._pilot_hauls), "hauls": self._pilot_hauls}
        return {"fish": fish}

    def _entering(self, values: Values) -> tuple[pd.DataFrame, Array, bool]:
        """The length classes, the numbers that enter each, and whether the gear is paired."""
        if self.pilot is None:
            mean, sd = values["length_mean"], values["length_sd"]
            step = float(f"{sd / _CLASSES_IN_AN_SD:.1g}")
            lengths = step * np.arange(
                max(round((mean - _SDS * sd) / step), 1), (mean + _SDS * sd) / step
            )
            numbers = np.exp(-(((lengths - mean) / sd) ** 2) / 2)
            is_paired = "p" in values or self.spec.split is not None
            return pd.DataFrame({"length": lengths.round(10)}), numbers, is_paired
        design, columns = Towed(self.spec, self.pilot), self.pilot.columns
        keys = ["mesh", "length"] if self._meshes else ["length"]
        rows = pd.DataFrame({key: columns[key] for key in keys})
        rows = rows.assign(n=design.entering).groupby(keys).sum()
        return rows.reset_index()[keys], rows["n"].to_numpy(), design.paired

    def _spreads(self, values: Values) -> list[Spread]:
        is_towed, found = not is_for_gillnets(self.spec), []
        for place, (parameter, name) in enumerate(self._spread_names.items()):
            if self._has_hauls and place == 0 and is_towed:
                found.append(Spread(parameter, values[name], False))
            elif self._has_hauls:
                found.append(Spread(parameter, values[name] * values[parameter], True))
        return found

    def _stacked(self, hauls: list[pd.DataFrame]) -> pd.DataFrame:
        if not self._has_hauls:
            return hauls[0]
        numbered = (own.assign(haul=number) for number, own in enumerate(hauls, 1))
        return pd.concat(numbered, ignore_index=True)

    def _towed_design(self, values: Values, sizes: Values) -> Design:
        rows, entering, is_paired = self._entering(values)
        first, second = PAIRED if is_paired else ("codend", "cover")

        def trials(own: Values, chances: Array) -> Array:
            """A control catches what enters, and the test gear adds to that."""
            caught = (
                entering / (1 - chances[..., 0]) if is_paired else entering + 0 * chances[..., 0]
            )
            return np.asarray(sizes["fish"] * caught / caught.sum(axis=-1, keepdims=True))

        def table_of(counts: Array, measured: Array) -> pd.DataFrame:
            hauls = zip(counts[..., 0], measured, strict=True)
            return self._stacked(
                [rows.assign(**{first: kept, second: n - kept})[n > 0] for kept, n in hauls]
            )

        return Design(
            model=self._plain(),
            frame=rows.assign(**{first: 1.0, second: 1.0}),
            fitted_trials=lambda own: 2.0,
            trials=trials,
            table_of=table_of,
            samples=len(rows),
            units=int(sizes.get("hauls", 1)),
            spreads=self._spreads,
            trials_are_drawn=True,
        )

    def _gillnet_design(self, sizes: Values) -> Design:
        assert self.pilot is not None
        pilot = Gillnet(self.spec, self.pilot)
        lengths, place = np.unique(pilot.length, return_inverse=True)
        caught, meshes = np.bincount(place, pilot.catch.sum(axis=1)), pilot.meshes
        cells = {"length": np.repeat(lengths, len(meshes)), "mesh": np.tile(meshes, len(lengths))}
        rows = pd.DataFrame(cells | {"effort": np.tile(pilot.effort.mean(axis=0), len(lengths))})
        return Design(
            model=replace(self._plain(), mesh_sizes=()),
            frame=rows.assign(catch=1.0),
            fitted_trials=lambda own: len(meshes),
            trials=lambda own, chances: sizes["fish"] * caught / caught.sum() + 0 * chances[..., 0],
            table_of=lambda counts, _: self._stacked(
                [rows.assign(catch=c.ravel()) for c in counts]
            ),
            samples=len(lengths),
            units=int(sizes.get("hauls", 1)),
            spreads=self._spreads,
            trials_are_drawn=True,
        )

    def design(self, values: Values, sizes: Values) -> Design:
        if is_for_gillnets(self.spec):
            return self._gillnet_design(sizes)
        return self._towed_design(values, sizes)

    def analysed(self, spec: SelectivitySpec) -> SelectivitySpec:
        spec = replace(spec, mesh_sizes=())
        if self._has_hauls and len(self.models) == 1 and not spec.effects:
            return replace(spec, meshes=None, effects=[f"{self._parameters[0].name} ~ (1 | haul)"])
        return spec

    def assumptions(self, values: Values) -> str:
        lengths = "normal" if self.pilot is None else "like the pilot's"
        gear = "both gears," if "p" in values or self.spec.split else "the cod-end and its cover,"
        gear += f" with a known split of {self.spec.split:g}," if self.spec.split else ""
        gear = "all the meshes," if is_for_gillnets(self.spec) else gear
        return f"The fish are a random sample from {gear} and their lengths are {lengths}."

    def evenness(self) -> str:
        return "one random sample of all the fish caught"

    def cautions(self, assumed: Values) -> Sequence[str]:
        name = next(iter(self._spread_names.values()))
        if self._has_hauls:
            return [] if name in assumed else few_units(self._pilot_hauls, "hauls", name)
        each, first = (" with each mesh", "choose one mesh, ") if self._meshes else ("", "")
        return [
            f"This is the precision for the fish of one haul{each}. Hauls differ, and more fish "
            f"cannot make up for that: {first}vary the hauls too, and assume {name}."
        ]
