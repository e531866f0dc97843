"""What a recruitment fit's shape means, in words."""

import math
from collections.abc import Iterator

from baranov.families.family import Findings
from baranov.families.recruitment.spec import RecruitmentSpec
from baranov.inference.problem import Notice
from baranov.tables.table import Table


def review(spec: RecruitmentSpec, table: Table, findings: Findings) -> Iterator[Notice]:
    values = findings.values
    if spec.curve == "beverton_holt" and "Rmax" in values and "alpha" in findings.undetermined:
        yield Notice(
            "Beverton-Holt has no finite optimum here: the fit keeps improving as alpha and "
            f"beta grow together, towards the flat line R = {values['Rmax']:.4g}. The "
            "log-likelihood is that limit's. Use the constant curve; alpha has a lower limit "
            "only, until there are data at lower stock.",
            serious=True,
            status="boundary",
        )
    elif spec.curve in ("beverton_holt", "ricker") and min(values["alpha"], values["beta"]) < 0:
        name = "alpha" if values["alpha"] < 0 else "beta"
        yield Notice(
            f"{name} is negative, which no real stock allows: "
            + (
                "recruitment would be negative at low stock."
                if name == "alpha"
                else "recruits per spawner would rise without limit."
            )
            + " Do not use this curve beyond the stocks observed; prefer another model.",
            serious=True,
        )
    elif spec.curve == "cushing" and values["beta"] < 0:
        text = "beta is negative, so recruitment grows without limit as the stock vanishes."
        yield Notice(f"{text} Prefer the ricker or the constant curve.", serious=True)
    if spec.curve == "hockey_stick" and spec.break_at is None and not findings.on_bound:
        yield Notice("The likelihood has kinks, so use the intervals rather than the SEs.")
    if "Smsy" in values and spec.curve == "constant":
        yield Notice(
            "Recruits do not depend on the stock under this curve, so it has no Smsy, Umsy or "
            "Sgen. For those, use a curve that bends, as with --curve ricker."
        )
    elif not math.isfinite(values.get("Smsy", 0.0)):
        yield Notice(
            "This curve has no stock of greatest surplus, so Smsy, Umsy and Sgen are "
            "undefined. They need stock and recruits in one unit, and a slope that passes "
            "through 1."
        )
