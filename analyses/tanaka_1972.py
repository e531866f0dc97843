"""Tanaka 1972: how good the simple model of tags on drifting seaweed is."""

import numpy as np

import baranov as bv
from analyses.drawing import panels, with_legend
from analyses.study import Study

PAPER = "tanaka_1972"
RATES = {"kF": 0.026, "M": 0.021, "D": 0.113, "H": 0.022, "L": 0.0}  # only H + L is given
FOREVER = 2000  # days, by which every ratio has reached its limit to ten digits


def table_1(shedding: float) -> dict[str, float]:
    """The table leaves out the factor exp(-D t), which is to set D = 0."""
    days = [1, 5, 10, 20, 30, 40, FOREVER]
    solution = bv.Seaweed.solution(days, **RATES | {"M": shedding, "D": 0.0})
    names = {"exact": "N", "approximate": "N_approximate", "ratio": "N_ratio"}
    return {
        f"{name}({day if day < FOREVER else 'inf'})": value
        for name, column in names.items()
        for day, value in zip(days, solution[column], strict=True)
    }


def run(study: Study) -> None:
    row = ("1", "kF=0.026 M=0.021", "seaweed tags")
    study.computed[row], study.at_paper_inputs[row] = table_1(0.021), table_1(0.020)
    limit = bv.Seaweed.solution([FOREVER], **RATES)["n_ratio"].iloc[0]
    study.computed["text", "kF=0.026 M=0.021 D=0.113 H+L=0.022", "seaweed tags"] = {
        "drifting_ratio(inf)": limit
    }

    solution = bv.Seaweed.solution(np.linspace(0.01, 60, 200), **RATES)
    title = "Seaweed tags: the error of the approximation, at the paper's rates"
    figure, (ax,) = panels(1, title, "days after release", "approximate / exact")
    ax.plot(solution["day"], solution["N_ratio"], label="N, tags in the area of release")
    ax.plot(solution["day"], solution["n_ratio"], ls="--", label="n, tags adrift outside it")
    study.save("seaweed_approximation", with_legend(figure))

    simulated = bv.datasets.load("seaweed_simulated")
    models = bv.Seaweed.candidates(released=simulated.attrs["released"])
    comparison = study.compare("simulated seaweed tags", models, simulated)
    study.diagnose(
        "seaweed_simulated",
        comparison,
        "Simulated tags",
        "days after release",
        "tags recovered per day",
    )
