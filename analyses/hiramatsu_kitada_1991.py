"""Hiramatsu and Kitada 1991: swimming crab tags, with and without natural mortality."""

import baranov as bv
from analyses.study import Study

PAPER = "hiramatsu_kitada_1991"


def run(study: Study) -> None:
    models = [bv.Tagging(released=337), bv.Tagging(released=337, natural_mortality=0)]
    comparison = study.compare(
        "swimming_crab, with and without M", models, bv.datasets.load("swimming_crab")
    )
    for model in models:
        study.record(("1", "swimming_crab", model.name), comparison, model.name)
