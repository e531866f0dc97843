"""More kinds of study from plain NumPy, each with its truth. The true model is a candidate."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.integrate import solve_ivp
from scipy.special import expit

from benchmarks import simulated
from benchmarks.scenarios import Study


def surveys(rng: Generator, visibility_sd: float = 0.0) -> Study:
    """500 animals, of which 2% die each day. Divers see more on some days than on others."""
    dying, hiding, emerging, lost, uncovered = 0.02, 0.2, 0.12, 0.3, 0.08
    day_to_day = np.array(
        [
            [1 - hiding - dying, hiding, dying, 0],
            [emerging, 1 - emerging - dying, 0, dying],
            [0, 0, 1 - lost, lost],
            [0, 0, uncovered, 1 - uncovered],
        ]
    )
    rows = []
    for day in (1, 2, 4, 6, 10, 15, 22, 30, 45):
        exposed_alive, _, exposed_dead, _ = np.linalg.matrix_power(day_to_day, day)[0]
        chances = expit(rng.normal(0, visibility_sd) + np.array([0.0, -0.8]))
        seen = chances * [exposed_alive, exposed_dead]
        alive, dead, _ = rng.multinomial(500, [*seen, 1 - seen.sum()])
        rows.append({"day": day, "alive": alive, "dead": dead})
    true_model = "" if visibility_sd else "markov"
    return Study("Sighting", pd.DataFrame(rows), {"r5": dying}, true_model, {"released": 500})


def weed(rng: Generator, clumping_cv: float = 0.0) -> Study:
    """1,000 tags, with returns every five days for sixty."""
    kF, M, D, H, L = 0.026, 0.021, 0.113, 0.008, 0.014

    def change(day: float, shares: list[float]) -> list[float]:
        on_weed, shed, adrift_on_weed, adrift_shed = shares[:4]
        return [
            -(D + kF + M) * on_weed,
            M * on_weed - D * shed,
            D * on_weed - (H + L + M) * adrift_on_weed,
            D * shed + M * adrift_on_weed - (H + L) * adrift_shed,
            *(kF * on_weed, H * adrift_on_weed, H * adrift_shed),
        ]

    days = np.arange(0, 61, 5)
    recovered = solve_ivp(change, (0, 60), np.eye(7)[0], t_eval=days, rtol=1e-9, atol=1e-12).y[4:]
    chances = np.diff(recovered).T.ravel()
    if clumping_cv:
        chances *= rng.gamma(clumping_cv**-2, clumping_cv**2, chances.size)
    counts = rng.multinomial(1000, [*chances, 1 - chances.sum()])[:-1].reshape(-1, 3)
    data = pd.DataFrame(counts, columns=["fishery", "ashore_retained", "ashore_shed"])
    data = data.assign(start=days[:-1], end=days[1:])
    true_model = "" if clumping_cv else "exact"
    return Study("Seaweed", data, {"kF": kF, "M": M}, true_model, {"released": 1000})


def gillnets(rng: Generator, tangled: float = 0.0, net_sd: float = 0.0) -> Study:
    """Six sets of five meshes, added up. A `tangled` share of the curve is a second component."""
    mesh, length = np.meshgrid([50.0, 60, 72, 86, 104], np.arange(16.0, 62, 3))

    def curve(scaled: np.ndarray) -> np.ndarray:
        gilled, snagged = ((scaled - 24) / 3.5) ** 2, ((scaled - 33) / 8) ** 2
        return (1 - tangled) * np.exp(-gilled / 2) + tangled * np.exp(-snagged / 2)

    luck = rng.lognormal(-(net_sd**2) / 2, net_sd, (6, 5)).sum(axis=0)
    met = 6 * luck * np.exp(-(((length - 36) / 11) ** 2) / 2)
    catch = rng.poisson(met * curve(length * 50 / mesh))
    data = pd.DataFrame({"length": length.ravel(), "mesh": mesh.ravel(), "catch": catch.ravel()})
    grid = np.linspace(20, 30, 10_001)
    true_model = "" if net_sd or tangled else "normal_scale"
    return Study("Selectivity", data, {"mode": grid[curve(grid).argmax()]}, true_model)


def two_gears(rng: Generator) -> Study:
    """Ten hauls. The logarithm of the ratio is a line in length, whose level varies by haul."""
    data = simulated.gears(rng)
    fish = data["gear_a"] + data["gear_b"]
    small, middle = np.quantile(data["length"], [0.05, 0.5], weights=fish, method="inverted_cdf")
    lengths = {"ratio, small fish": small, "ratio, middling": middle}
    truth = {label: np.exp(-0.4 + 0.06 * (length - 30)) for label, length in lengths.items()}
    names = {label: f"catch_ratio[{length:g}]" for label, length in lengths.items()}
    return Study("Selectivity", data, truth, "polynomial 1/level ~ (1 | haul)", names=names)


def meshes(rng: Generator) -> Study:
    """Four hauls with each of three meshes. L50 has an SD of 1 between them."""
    data = simulated.hauls(rng, 12, meshes=(92, 100, 108))
    truth = {f"L50[{mesh}]": 28 + 0.25 * (mesh - 100) for mesh in (92, 100, 108)}
    return Study("Selectivity", data, truth, "logistic/L50 ~ C(mesh) + (1 | haul); SR ~ C(mesh)")


def return_matrix(rng: Generator, yearly_sd: float = 0.0) -> Study:
    """800 tags in each of six years. M is 0.35, and F is 0.15 with this log SD between years."""
    F, M, years, rows = 0.15 * rng.lognormal(0, yearly_sd, 6), 0.35, np.arange(2001, 2007), []
    survival = np.exp(-F - M)
    returned = F / (F + M) * (1 - survival)
    for first, year in enumerate(years):
        chances = returned[first:] * np.cumprod([1, *survival[first:-1]])
        counts = rng.multinomial(800, [*chances, 1 - chances.sum()])[:-1]
        rows.append(
            {"release_year": year, "released": 800}
            | dict(zip(map(str, years[first:]), counts, strict=True))
        )
    truth = {"F[2003]": F[2], "M": M, "S[2003]": survival[2], "f[2003]": returned[2]}
    true_model = "instantaneous" if yearly_sd else "instantaneous_constant"
    return Study("Tagging", pd.DataFrame(rows), truth, f"{true_model}/multinomial")


def sites(rng: Generator, passes: int = 3, logit_sd: float = 0.0) -> Study:
    """30 sites with 60 fish on average. A pass catches about half, with this SD between sites."""
    area = rng.integers(80, 200, 30)
    left = rng.negative_binomial(2, 2 / (2 + area * 3 / 7))
    truth, chance = {"N": float(left.sum())}, expit(rng.normal(0, logit_sd, 30))
    data = pd.DataFrame({"site": [f"S{number + 1}" for number in range(30)], "area": area})
    for number in range(passes):
        caught = rng.binomial(left, chance)
        data[f"pass{number + 1}"], left = caught, left - caught
    true_model = "" if logit_sd else "pooled negative_binomial"
    return Study("Depletion", data, truth, true_model, {"pooled": "negative_binomial"})


DESIGNS: dict[str, Callable[[Generator], Study]] = {
    "sight_plain": surveys,
    "weed_plain": weed,
    "gill_plain": gillnets,
    "gill_tangled": partial(gillnets, tangled=0.2),
    "gears_hauls": two_gears,
    "sel_meshes": meshes,
    "tag_matrix": return_matrix,
    "tag_matrix_yearly": partial(return_matrix, yearly_sd=0.3),
    "sites_plain": sites,
}
