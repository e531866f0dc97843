"""Double tagging, to part the loss of tags from natural mortality.

With one tag, a fish that sheds it looks dead, so M comes out too high. With two, the share of
fish that come back with only one shows how fast tags are shed.

The data are simulated, with F = 0.15, M = 0.2 and a shedding rate of 0.25 a year.
"""

import numpy as np
import pymc as pm

import baranov as bv

RELEASED = 4000  # of each kind
start = np.arange(0, 5, 0.5)
end = start + 0.5


def recovered(F, loss):
    """A fish's chance of coming back in each period, if it is lost at this total rate."""
    return F / loss * (np.exp(-loss * start) - np.exp(-loss * end))


def chances(F, M, shedding):
    """For a fish with one tag; and for one with two, of coming back with both or with one."""
    single, both = recovered(F, F + M + shedding), recovered(F, F + M + 2 * shedding)
    return single, both, 2 * (single - both)


rng = np.random.default_rng(1)
single, both, one = chances(0.15, 0.2, 0.25)
of_single = rng.multinomial(RELEASED, [*single, 1 - single.sum()])[:-1]
of_double = rng.multinomial(RELEASED, [*both, *one, 1 - both.sum() - one.sum()])[:-1].reshape(2, -1)

# Few fish come back in any one period, so each count is close to Poisson.
with pm.Model(coords={"year": end, "tags": ["both", "one"]}) as model:
    F, M, shedding = (pm.HalfNormal(name, 1) for name in ("F", "M", "shedding"))
    single, both, one = chances(F, M, shedding)
    pm.Poisson("single", RELEASED * single, observed=of_single, dims="year")
    means = RELEASED * pm.math.stack([both, one])
    pm.Poisson("double", means, observed=of_double, dims=("tags", "year"))

naive = bv.Tagging(released=RELEASED).fit({"start": start, "end": end, "recoveries": of_single})
print(f"Simulated data. Single tags alone give M = {naive.estimates['M']:.2f}.")
print(bv.from_pymc(model, name="double tagging").sample(seed=1))
