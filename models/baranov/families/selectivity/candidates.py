"""The usual selectivity models for a table, and all that can be asked for."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from baranov.effects.model import FEWEST_GROUPS
from baranov.families.family import Catalogue, Options, formulas_in
from baranov.families.selectivity.curves import GILLNET, TOWED
from baranov.families.selectivity.gillnet_table import is_gillnet
from baranov.families.selectivity.rows import read_meshes
from baranov.families.selectivity.spec import COMPARISONS, ERRORS, MESHES
from baranov.families.selectivity.towed_table import is_comparison
from baranov.tables.sheet import Sheet
from baranov.tables.values.covariates import joined_codes

_MOST_LEVELS = 12  # meshes, for a curve each beside haul effects


class _Hauls:
    """How many hauls and meshes there are, and the term that gives each haul its effect."""

    def __init__(self, sheet: Sheet | None, by_mesh: bool) -> None:
        self.count, self.meshes, self.term = 0, 1, "(1 | haul)"
        mesh = read_meshes(sheet) if sheet and by_mesh and sheet.has("mesh") else None
        if mesh is not None:
            self.meshes = len(np.unique(mesh[~np.isnan(mesh)]))
        if sheet and sheet.has("haul"):
            haul = sheet.codes("haul")
            known = ~np.isnan(haul if mesh is None else haul + mesh)
            self.count = len(np.unique(haul[known]))
            if mesh is not None:  # each mesh's hauls may be numbered from 1
                both = len(np.unique(joined_codes([haul[known], mesh[known]], known.sum())))
                self.count, self.term = both, "(1 | mesh:haul)" if both > self.count else self.term

    def are_enough(self, coefficients: int = 1) -> bool:
        return self.count >= max(FEWEST_GROUPS, coefficients + 2)


def _towed_effects(hauls: _Hauls, curve: Any, ways: list[Any], paired: bool) -> Iterator[Options]:
    """L50 varies between hauls; then SR does too or, in paired gear, the split."""
    if ways == ["tokai_kitahara"]:
        if hauls.are_enough(2):
            yield {"meshes": ways[0], "effects": [f"L50_mean_mesh ~ {hauls.term}"]}
        return
    width, meshes = "width" if curve == "power_logistic" else "SR", {}
    terms = [""] if hauls.are_enough() else []
    if ways == ["pooled"]:
        meshes = {"meshes": "pooled"}
    elif hauls.meshes > 1:
        terms = (
            ["C(mesh)"] if hauls.meshes <= _MOST_LEVELS and hauls.are_enough(hauls.meshes) else []
        )
        terms += ["mesh"] if hauls.meshes > 2 and hauls.are_enough(2) and len(ways) > 1 else []
    for term in terms:
        random = f"{term} + {hauls.term}" if term else hauls.term
        steady = [f"{width} ~ {term}"] if term else []
        if term == terms[0]:
            yield meshes | {"effects": [f"L50 ~ {random}", *steady]}
        second = [*steady, f"p ~ {hauls.term}"] if paired else [f"{width} ~ {random}"]
        yield meshes | {"effects": [f"L50 ~ {random}", *second]}


def _retention(
    sheet: Sheet | None, curves: list[Any], errors: list[str], options: Options
) -> Iterator[Options]:
    hauls, formulas = _Hauls(sheet, by_mesh=True), formulas_in(options)
    ways, untried = [options.pop("meshes", None)], options.pop("predict_meshes", ())
    if ways == [None] and hauls.meshes > 1 and not formulas:
        ways = ["per_mesh", "tokai_kitahara"]
    if untried and "tokai_kitahara" not in ways:
        ways = [ways[0] or "tokai_kitahara"]
    usual_errors = list(ERRORS)[: 2 if hauls.count > 1 and not formulas else 1]
    paired = bool(sheet and sheet.has("control") and not sheet.has("cover"))
    paired = paired and options.get("split") is None
    for given in curves or (["logistic"] if formulas else ["logistic", "power_logistic"]):
        # `logistic/tokai_kitahara`, as the results name it, is taken too.
        curve, _, way = given.partition("/") if isinstance(given, str) else (given, "", "")
        own_ways = [way] if way else ways

        def extra(meshes: Any) -> Options:
            return {
                "predict_meshes": untried if meshes == "tokai_kitahara" or len(ways) == 1 else ()
            }

        for meshes in own_ways:
            for error in errors or usual_errors:
                yield {"curve": curve, "error": error, "meshes": meshes, **extra(meshes), **options}
        varied = isinstance(curve, str) and curve in TOWED and (curves or curve == "logistic")
        if varied and not (errors or formulas):
            for effects in _towed_effects(hauls, curve, own_ways, paired):
                yield {"curve": curve, **options, **effects, **extra(effects.get("meshes"))}


def _gillnets(
    sheet: Sheet | None, curves: list[Any], errors: list[str], options: Options
) -> Iterator[Options]:
    named = {formula.parameter for formula in formulas_in(options)}
    usual = list(GILLNET)
    if named:  # the curves with one mode, and with the parameters that are named
        usual = ["normal_location", "normal_scale"]
        usual += ["lognormal", "gamma"] if named == {"mode"} else []
    for curve in curves or usual:
        for error in errors or ["binomial"]:
            yield {"curve": curve, "error": error, **options}
    if not (errors or named) and _Hauls(sheet, by_mesh=False).are_enough():
        for curve in ("normal_scale", "lognormal"):
            if curve in (curves or usual):
                yield {"curve": curve, **options, "effects": ["mode ~ (1 | haul)"]}


def _comparisons(
    sheet: Sheet | None, curves: list[Any], errors: list[str], options: Options
) -> Iterator[Options]:
    """With hauls, each curve's level varies between them; and then a polynomial's slope too."""
    formulas, degree = formulas_in(options), options.pop("degree", None)
    least = max((int(f.parameter[1:]) for f in formulas if f.parameter[1:].isdecimal()), default=0)
    hauls = not (formulas or errors) and _Hauls(sheet, by_mesh=False).are_enough()
    for curve in curves or (COMPARISONS if degree is None or degree > 1 else ["polynomial"]):
        usual = list(range(least, 4)) if curve == "polynomial" and not curves else [None]
        for own in usual if degree is None else [degree]:
            model = {"curve": curve, "degree": own, **options}
            if not hauls:
                yield from (model | {"error": error} for error in errors or ["binomial"])
                continue
            yield model | {"effects": ["level ~ (1 | haul)"]}
            if curve == "polynomial" and own != 0:
                yield model | {
                    "effects": ["level ~ (1 | haul)", "b1 ~ (1 | haul)"],
                    "correlated": True,
                }


def candidates(
    sheet: Sheet | None, curves: list[Any], errors: list[str], options: Options
) -> Iterable[Options]:
    named = [curve for curve in curves if isinstance(curve, str) and curve in COMPARISONS]
    if named or (not curves and ("degree" in options or (sheet and is_comparison(sheet)))):
        return _comparisons(sheet, curves, errors, options)
    if options.get("mesh_sizes") or (sheet and is_gillnet(sheet)):
        return _gillnets(sheet, curves, errors, options)
    return _retention(sheet, curves, errors, options)


def catalogue() -> Catalogue:
    yield from (("curve", name, curve.equation) for name, curve in TOWED.items())
    yield from (("curve", name, f"gillnet: {c.equation}") for name, c in GILLNET.items())
    yield from (("curve", name, f"two test gears: {text}") for name, text in COMPARISONS.items())
    yield from (("error", name, text) for name, text in ERRORS.items())
    yield from (("meshes", name, text) for name, text in MESHES.items())
