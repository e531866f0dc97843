"""A state-space Ricker model, with spawners and harvest counted with error.

It follows Fleischman, Catalano, Clark and Bernard (2013), Canadian Journal of Fisheries and Aquatic
Sciences 70: 401-414. Each brood's return is a random effect, so the model has WAIC and LOO, and no
AIC. The data are simulated, with ln alpha = 1.5 and beta = 0.0001.
"""

import numpy as np
import pandas as pd
import pymc as pm

import baranov as bv

AGES = np.array([4, 5, 6])


def harvest_rate_at_msy(log_alpha):
    """By Newton's method, in v = ln(1 - U), which solves v + exp(v) = 1 - ln alpha."""
    v = -log_alpha / 2
    for _ in range(4):
        v = v - (v + pm.math.exp(v) - 1 + log_alpha) / (1 + pm.math.exp(v))
    return 1 - pm.math.exp(v)


def counted(name, truth, counts, cv):
    """Log-normal errors with a known CV, in the years that have a count."""
    seen = np.flatnonzero(counts.notna())
    sigma = np.sqrt(np.log1p(cv.to_numpy()[seen] ** 2))
    pm.LogNormal(name, pm.math.log(truth[seen]), sigma, observed=counts.to_numpy()[seen])


def state_space_ricker(table):
    """`table` has a row a year: spawners and harvest, their CVs, and the sample of each age."""
    years, early = table["year"].to_numpy(), AGES.max()
    broods = np.arange(years[0] - early, years[-1] - AGES.min() + 1)
    typical = np.log(table["spawners"].mean() + table["harvest"].mean())
    with pm.Model(coords={"year": years, "brood": broods, "age": AGES}) as model:
        log_alpha = pm.HalfNormal("log_alpha", 3, initval=1)
        beta = pm.HalfNormal("beta", 10 / table["spawners"].mean(), initval=np.exp(-typical))
        phi, sigma = pm.Uniform("phi", -0.98, 0.98), pm.LogNormal("sigma", -0.5, 1)
        U = harvest_rate_at_msy(log_alpha + sigma**2 / (2 * (1 - phi**2)))
        pm.Deterministic("Smsy_mean", U / beta)

        # Each brood returns over three years, and each year's run is either caught or spawns.
        log_R = pm.Flat("log_R", dims="brood", initval=np.full(len(broods), typical))
        usual = pm.LogNormal("age_weights", 2, 1.5, dims="age")
        at_age = pm.Dirichlet("at_age", usual, dims=("brood", "age"))
        brood_of = years[:, None] - AGES - broods[0]
        run_at_age = pm.math.exp(log_R)[brood_of] * at_age[brood_of, AGES - AGES.min()]
        run = run_at_age.sum(axis=1)

        # The years' harvest rates are alike, which fills the gaps in either count.
        mean_rate, likeness = pm.Beta("mean_rate", 1, 1), pm.LogNormal("rate_likeness", 2, 1.5)
        caught = pm.Beta("harvest_rate", mu=mean_rate, nu=likeness, dims="year")
        spawners = run * (1 - caught)

        # The first broods' parents were not counted, so those returns share a distribution.
        first_mean, first_sd = (
            pm.Normal("first_mean", typical, 2),
            pm.LogNormal("first_sd", -1, 0.7),
        )

        # The other returns depend on spawners, which depend on earlier returns: so a Potential.
        parents = spawners[: len(broods) - early]
        residual = log_R[early:] - (pm.math.log(parents) + log_alpha - beta * parents)
        densities = [
            pm.logp(pm.Normal.dist(first_mean, first_sd), log_R[:early]).sum(),
            pm.logp(pm.Normal.dist(0, sigma / pm.math.sqrt(1 - phi**2)), residual[0]),
            pm.logp(pm.Normal.dist(phi * residual[:-1], sigma), residual[1:]).sum(),
        ]
        pm.Potential("recruitment", sum(densities))

        counted("spawners", spawners, table["spawners"], table["spawners_cv"])
        counted("harvest", run * caught, table["harvest"], table["harvest_cv"])
        sample = table[[f"age_{age}" for age in AGES]].to_numpy()
        aged = np.flatnonzero(sample.sum(axis=1))
        shares = (run_at_age / run[:, None])[aged]
        pm.Multinomial("ages", sample[aged].sum(axis=1), shares, observed=sample[aged])
    return bv.from_pymc(model, name="state-space Ricker", potentials={"recruitment": "prior"})


def simulated(rng, years=30):
    runs, rows = np.zeros((years + 20, len(AGES))), []
    runs[:6] = 15_000 * np.array([0.3, 0.6, 0.1])
    for year in range(years + 10):
        run = runs[year].sum()
        harvest = run * rng.uniform(0.2, 0.8)
        spawners = run - harvest
        returns = spawners * np.exp(1.5 - 1e-4 * spawners + rng.normal(0, 0.4))
        runs[year + AGES, AGES - AGES.min()] = returns * rng.dirichlet([15, 30, 5])
        counts = np.array([spawners, harvest]) * rng.lognormal(0, 0.15, 2)
        rows.append([1980 + year, *counts, 0.15, 0.15, *rng.multinomial(100, runs[year] / run)])
    columns = ["year", "spawners", "harvest", "spawners_cv", "harvest_cv"]
    return pd.DataFrame(rows[10:], columns=columns + [f"age_{age}" for age in AGES])


if __name__ == "__main__":
    posterior = state_space_ricker(simulated(np.random.default_rng(1))).sample(seed=1)
    print("Simulated data.")
    print(posterior.summary().loc[["Smsy_mean", "log_alpha", "beta", "phi", "sigma"]].to_string())
    print(f"WAIC {posterior.waic:.1f}, LOO {posterior.looic:.1f}")
    print(*posterior.fit.warnings, *posterior.warnings, sep="\n")
