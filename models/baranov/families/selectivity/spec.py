"""The options of a selectivity model, and the usual candidates."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from baranov.errors import InputError, require_choice
from baranov.families.curve import Curve, resolve, takes_mesh_ratio
from baranov.families.family import Catalogue, Options, Spec
from baranov.families.scatter import QUASI
from baranov.families.selectivity.curves import GILLNET, TOWED
from baranov.families.selectivity.gillnet_table import is_gillnet
from baranov.families.selectivity.rows import MOST_MESHES, read_meshes
from baranov.families.validation import number_option
from baranov.tables.sheet import Sheet

ERRORS = {
    "binomial": "fish are caught independently (over several gillnets, a multinomial)",
    "beta_binomial": "the chance of retention also varies between rows, as between hauls",
    "quasi": QUASI,
}

MESHES = {
    "per_mesh": "one curve for each mesh",
    "tokai_kitahara": "one master curve of (L - L0) / (mesh - m0)",
    "pooled": "one curve for all meshes",
}

CURVES = TOWED | GILLNET


def _positive(name: str, values: Any) -> tuple[float, ...]:
    if np.size(values) > MOST_MESHES:
        raise InputError(f"{name} has more than the limit of {MOST_MESHES} numbers. Give fewer.")
    return tuple(number_option(name, value, 1e-30) for value in np.atleast_1d(values).tolist())


@dataclass(frozen=True, repr=False)
class SelectivitySpec(Spec):
    """The chance r that a gear retains a fish of length L.

    Columns: `length`, with `codend` and `cover`, or `test` and `control`, or for gillnets one
    column a mesh. `meshes` says how several cod-end meshes share a curve, and `predict_meshes` adds
    untried ones to the master curve. `split` fixes the share of fish that enter the test gear.
    For gillnets, `fishing_power` is "equal", "mesh" or a number for each mesh, and `mesh_sizes`
    gives the meshes of a wide table whose headers do not.
    """

    curve: str | Curve = "logistic"
    error: str = "binomial"
    _: KW_ONLY
    meshes: str | None = None
    predict_meshes: Sequence[float] = ()
    split: float | None = None
    fishing_power: str | Sequence[float] = "equal"
    mesh_sizes: Sequence[float] = ()

    family = "selectivity"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("error", self.error, ERRORS)
        gillnet, curve = is_for_gillnets(self), resolve(self.curve, CURVES)
        for name in ("predict_meshes", "mesh_sizes"):
            self._set(name, _positive(name, getattr(self, name)))
        if isinstance(self.fishing_power, str):
            require_choice("fishing power", self.fishing_power, ("equal", "mesh"))
        else:
            self._set("fishing_power", _positive("fishing_power", self.fishing_power))
        if self.meshes is not None:
            require_choice("way to treat meshes", self.meshes, MESHES)
        if self.split is not None:
            self._set("split", number_option("split", self.split, 0.001, 0.999))
        if len(set(self.mesh_sizes)) < len(self.mesh_sizes):
            raise InputError("mesh_sizes must all differ. Add up the columns of equal meshes.")
        if gillnet and (self.meshes or self.split or self.error == "beta_binomial"):
            raise InputError(
                f"{curve.name} is a gillnet curve: it takes no meshes, split or beta_binomial."
            )
        if not gillnet and (self.fishing_power != "equal" or self.mesh_sizes):
            raise InputError("fishing_power and mesh_sizes go with the gillnet curves only.")
        if self.meshes == "tokai_kitahara" and isinstance(self.curve, Curve):
            raise InputError("The master curve takes the built-in curves only.")
        if self.predict_meshes and self.meshes != "tokai_kitahara":
            raise InputError(
                "Only the master curve predicts an untried mesh: use meshes='tokai_kitahara'."
            )

    @property
    def name(self) -> str:
        power = self.fishing_power
        parts = [
            resolve(self.curve, CURVES).name,
            self.meshes,
            self.error != "binomial" and self.error,
            self.split and f"p={self.split:g}",
            power != "equal" and ("power by mesh" if power == "mesh" else "power given"),
        ]
        return "/".join(str(part) for part in parts if part)


def is_for_gillnets(spec: SelectivitySpec) -> bool:
    return takes_mesh_ratio(resolve(spec.curve, CURVES))


def candidates(
    sheet: Sheet | None, curves: list[Any], errors: list[str], options: Options
) -> Iterable[Options]:
    gillnet = bool(options.get("mesh_sizes") or (sheet and is_gillnet(sheet)))
    towed = sheet if sheet and not gillnet else None
    ways = [options.pop("meshes", None)]
    if ways == [None] and towed and towed.has("mesh") and len(np.unique(read_meshes(towed))) > 1:
        ways = ["per_mesh", "tokai_kitahara"]
    untried = options.pop("predict_meshes", ())
    if untried and "tokai_kitahara" not in ways:
        ways = [ways[0] or "tokai_kitahara"]
    several_hauls = towed and towed.has("haul") and len(np.unique(towed.codes("haul"))) > 1
    for curve in curves or (GILLNET if gillnet else ["logistic", "power_logistic"]):
        # `logistic/tokai_kitahara`, as the results name it, is taken too.
        curve, _, way = curve.partition("/") if isinstance(curve, str) else (curve, "", "")
        for meshes in [way] if way else ways:
            extra = untried if meshes == "tokai_kitahara" or len(ways) == 1 else ()
            for error in errors or list(ERRORS)[: 2 if several_hauls else 1]:
                yield {
                    "curve": curve,
                    "error": error,
                    "meshes": meshes,
                    "predict_meshes": extra,
                    **options,
                }


def catalogue() -> Catalogue:
    yield from (("curve", name, curve.equation) for name, curve in TOWED.items())
    yield from (("curve", name, f"gillnet: {c.equation}") for name, c in GILLNET.items())
    yield from (("error", name, text) for name, text in ERRORS.items())
    yield from (("meshes", name, text) for name, text in MESHES.items())
