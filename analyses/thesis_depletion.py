"""Hiramatsu's thesis, chapter VI: DeLury's method for goby and blue crab."""

import baranov as bv
from analyses.study import Study

PAPER = "hiramatsu_thesis"
ERRORS = [
    "binomial_normal", "binomial_normal_dispersed", "weighted_dispersed", "normal", "leslie",
    "lognormal",
]  # fmt: skip


def run(study: Study) -> None:
    without_mortality = bv.Depletion.candidates(errors=ERRORS)
    with_mortality = [
        bv.Depletion(error, natural_mortality=rate)
        for error in [*ERRORS, "leslie_cohort"]
        for rate in ("free", 0.005)
    ]
    for name, models in (
        ("goby", without_mortality),
        ("blue_crab", without_mortality + with_mortality),
    ):
        comparison = study.compare(name, models, bv.datasets.load(name))
        for model in models:
            study.record(("10", name, model.name), comparison, model.name)
    study.diagnose(
        "depletion", comparison, "Blue crab", "crabs caught so far", "crabs per unit of effort"
    )
