"""python plain_pymc.py CASE.json: each model as a PyMC user would write it, with NUTS and LOO."""

import json
import sys
from pathlib import Path

import arviz as az
import numpy as np
import pymc as pm
import pytensor.tensor as pt


def crab(data: dict, priors: dict) -> None:
    caught, effort = np.array(data["caught"]), np.array(data["effort"])
    above_catch = pm.distributions.transforms.Interval(caught.sum(), None)
    N = pm.LogNormal("N", *priors["N_prior"], default_transform=above_catch)
    q, sigma2 = (pm.LogNormal(name, *priors[f"{name}_prior"]) for name in ("q", "sigma2"))
    mean = (N - caught.cumsum() + caught) * (1 - pt.exp(-q * effort))
    pm.Normal("caught", mean, pt.sqrt(sigma2) * effort, observed=caught)


def sole(data: dict, priors: dict) -> None:
    L50, SR = pm.Normal("L50", *priors["L50_prior"]), pm.LogNormal("SR", *priors["SR_prior"])
    logit = 2 * np.log(3) * (np.array(data["lengths"]) - L50) / SR
    pm.Binomial("codend", np.array(data["total"]), logit_p=logit, observed=data["codend"])


def abalone(data: dict, priors: dict) -> None:
    names = ("r3", "r4", "r6", "r7", "r1_if_alive", "r2_if_alive")
    r3, r4, r6, r7, hides, emerges = (pm.Uniform(name) for name in names)
    r5 = pm.Beta("r5", *priors["r5_prior"])
    r1, r2 = hides * (1 - r5), emerges * (1 - r5)
    rows = [
        [1 - r1 - r5, r2, 0, 0],
        [r1, 1 - r2 - r5, 0, 0],
        [r5, 0, 1 - r3, r4],
        [0, r5, r3, 1 - r4],
    ]
    matrix = pt.stacklists(rows)
    states = pt.stack([pt.linalg.matrix_power(matrix, day)[:, 0] for day in data["day"]])
    alive, dead = r6 * states[:, 0], r7 * states[:, 2]
    seen = np.array([data["alive"], data["dead"]]).T
    counts = np.column_stack([seen, data["released"] - seen.sum(axis=1)])
    pm.Multinomial(
        "seen", data["released"], pt.stack([alive, dead, 1 - alive - dead]).T, observed=counts
    )


if __name__ == "__main__":
    case = json.loads(Path(sys.argv[1]).read_text())
    with pm.Model():
        {"crab": crab, "sole": sole, "abalone": abalone}[case["name"]](case["data"], case["priors"])
        idata = pm.sample(
            chains=4,
            cores=case["cores"],
            initvals=case["initial"],
            random_seed=1,
            progressbar=False,
        )
        pm.compute_log_likelihood(idata, progressbar=False)
    loo, main = az.loo(idata), idata["posterior"][case["main"]]
    looic = -2 * (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo)
    (terms,) = (np.vstack(v.to_numpy()) for v in idata["log_likelihood"].data_vars.values())
    waic = -2 * (np.log(np.exp(terms).mean(axis=0)) - terms.var(axis=0)).sum()
    centre = {"median": float(main.median()), "sd": float(main.std())}
    print(json.dumps(centre | {"looic": looic, "waic": waic}))
