"""A depletion study joined to a survey, by adding one line to the built-in model.

The data are simulated, from 5,000 animals. Fishing stops early, so the catches alone say little.
"""

import numpy as np
import pymc as pm

import baranov as bv

rng = np.random.default_rng(1)
effort = rng.uniform(8, 12, 8).round(1)
left, catch = 5000, []
for hours in effort:
    catch.append(rng.binomial(left, 1 - np.exp(-0.005 * hours)))
    left -= catch[-1]
data = {"catch": catch, "effort": effort}
survey, survey_se = 5200, 400

depletion = bv.Depletion("multinomial")
with depletion.to_pymc(data) as model:
    pm.Normal("survey", mu=model["N"], sigma=survey_se, observed=survey)

print("Simulated data. The catches alone:")
print(depletion.fit(data).summary().loc[["N"]].to_string())
print(bv.from_pymc(model, name="catches and survey").sample(seed=1))
