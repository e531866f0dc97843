"""A maturity ogive: the binomial model of mesh selection, for the share mature (Hiramatsu, IV-3).

The data are simulated, with half of the fish mature at 32 cm.
"""

import numpy as np
import pymc as pm

import baranov as bv

rng = np.random.default_rng(1)
length = np.arange(20.0, 46.0, 2.0)
examined = rng.integers(8, 25, len(length))
mature = rng.binomial(examined, 1 / (1 + np.exp(-0.45 * (length - 32))))

with pm.Model(coords={"length": length}) as model:
    L50, slope = pm.Normal("L50", 30, 15), pm.HalfNormal("slope", 2)
    pm.Deterministic("L95", L50 + np.log(19) / slope)
    pm.Binomial("mature", examined, logit_p=slope * (length - L50), observed=mature, dims="length")

posterior = bv.from_pymc(model, name="logistic ogive").sample(seed=1)
print("Simulated data.", posterior, sep="\n")
print(posterior.fit.profile("L95", [36, 38, 40, 42]))
