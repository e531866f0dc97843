"""Hiramatsu's thesis, chapter V: eight error distributions for three sets of tag recoveries."""

import baranov as bv
from analyses.study import Study

PAPER = "hiramatsu_thesis"
ERRORS = [
    "multinomial", "conditional", "lognormal", "normal", "generalized", "generalized_dispersed",
    "weighted", "weighted_dispersed",
]  # fmt: skip


def run(study: Study) -> None:
    for name in ("prawn", "red_seabream", "swimming_crab"):
        data = bv.datasets.load(name)
        released = data.attrs["released"]
        models = bv.Tagging.candidates(errors=ERRORS, released=released)
        if name == "swimming_crab":
            # Its days with no recovery rule out the log-normal.
            models = [model for model in models if model.error != "lognormal"]
            errors = [model.error for model in models if model.error != "conditional"]
            models += bv.Tagging.candidates(errors=errors, released=released, natural_mortality=0)
        else:
            # The rates are per 10 days, and red seabream stops before its empty last period.
            data = data[data["recoveries"] > 0]
            data = data.assign(start=data["start"] / 10, end=data["end"] / 10)
        comparison = study.compare(name, models, data)
        for model in models:
            study.record(("8", name, model.name), comparison, model.name)
        if name == "prawn":
            study.diagnose(
                "tagging", comparison, "Prawn", "time since release (10 days)", "tags recovered"
            )
