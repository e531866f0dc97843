"""Von Bertalanffy's growth curve against two rivals. Give a folder's name to get a report in it.

The data are simulated, from von Bertalanffy's curve with Linf = 60, k = 0.3 and t0 = -0.5.
"""

import sys

import numpy as np
import pymc as pm

import baranov as bv

rng = np.random.default_rng(1)
age = rng.integers(1, 13, 200)
length = 60 * (1 - np.exp(-0.3 * (age + 0.5))) * rng.lognormal(0, 0.08, len(age))


# Each gives a share of Linf. A name that two models share is averaged, so each rate has its own.
def von_bertalanffy(t):
    k, t0 = pm.LogNormal("k", -1, 1), pm.Normal("t0", 0, 1)
    return 1 - pm.math.exp(-k * (t - t0))


def gompertz(t):
    rate, turn = pm.LogNormal("gompertz_rate", -1, 1), pm.Normal("gompertz_turn", 2, 3)
    return pm.math.exp(-pm.math.exp(-rate * (t - turn)))


def logistic(t):
    rate, turn = pm.LogNormal("logistic_rate", -1, 1), pm.Normal("logistic_turn", 2, 3)
    return pm.math.sigmoid(rate * (t - turn))


def growth_model(curve):
    with pm.Model() as model:
        median = pm.LogNormal("Linf", 4, 1) * curve(pm.Data("age", age))
        pm.LogNormal("length", pm.math.log(median), pm.HalfNormal("sigma", 0.5), observed=length)
    return model


if __name__ == "__main__":
    curves = {"von Bertalanffy": von_bertalanffy, "Gompertz": gompertz, "logistic": logistic}
    models = [bv.from_pymc(growth_model(curve), name) for name, curve in curves.items()]
    comparison = bv.compare(models, seed=1)
    print("Simulated data.", comparison, sep="\n")
    if sys.argv[1:]:
        comparison.report(sys.argv[1])
