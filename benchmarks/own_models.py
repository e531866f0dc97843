"""python own_models.py case.json TOOL: one posterior with LOO of a user's own model, simulated."""

import json
import sys
from pathlib import Path

import numpy as np
import pymc as pm
import pytensor


def growth():
    sys.path.insert(0, str(Path(__file__).parent.parent / "analyses" / "examples"))
    from growth import growth_model, von_bertalanffy

    return growth_model(von_bertalanffy), "Linf"


def surplus():
    """Schaefer's model by a `scan`, which Baranov's own compiler does not take."""
    rng, sizes = np.random.default_rng(1), [1000.0]
    catch = np.concatenate([np.linspace(30, 150, 15), np.full(15, 50.0)])
    for taken in catch:
        sizes.append(sizes[-1] * (1 + 0.4 * (1 - sizes[-1] / 1000)) - taken)
    index = 0.01 * np.array(sizes[1:]) * rng.lognormal(0, 0.1, len(catch))

    def grown(taken, size, r, K):
        return pm.math.maximum(size * (1 + r * (1 - size / K)) - taken, 1.0)

    with pm.Model() as model:
        r, K = pm.LogNormal("r", -1, 0.5), pm.LogNormal("K", 7, 0.5)
        biomass = pytensor.scan(
            grown, [pytensor.tensor.as_tensor(catch)], [K], [r, K], return_updates=False
        )
        median = pm.LogNormal("q", -4.5, 1) * biomass
        pm.LogNormal("index", pm.math.log(median), pm.HalfNormal("sigma", 0.5), observed=index)
    return model, "K"


def by_baranov(model, name):
    import baranov as bv

    posterior = bv.from_pymc(model).sample(seed=1)
    return posterior.draws[name], posterior.looic


def by_pymc(model, name, sampler):
    import arviz as az

    with model:
        idata = pm.sample(chains=4, cores=2, random_seed=1, nuts_sampler=sampler, progressbar=False)
        pm.compute_log_likelihood(idata, progressbar=False)
    loo = az.loo(idata)
    return idata["posterior"][name].values, -2 * (
        loo.elpd_loo if az.__version__ < "1" else loo.elpd
    )


if __name__ == "__main__":
    case = {"growth": growth, "surplus": surplus}[json.loads(Path(sys.argv[1]).read_text())]()
    draws, looic = by_baranov(*case) if sys.argv[2] == "baranov" else by_pymc(*case, sys.argv[2])
    print(json.dumps({"median": np.median(draws), "sd": np.std(draws), "looic": float(looic)}))
