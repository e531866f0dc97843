"""Data from plain NumPy, sharing no code with the package.

`python -m benchmarks.simulated` writes the bundled examples again.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit, logit


def hauls(
    rng: Generator,
    count: int = 10,
    spread: float = 1.0,
    fish: float = 80,
    *,
    step: float = 2.5,
    range_spread: float = 0.0,
    meshes: tuple[float, ...] = (),
) -> pd.DataFrame:
    """A typical haul has L50 = 28 and SR = 5, at a mesh of 100. Up to `fish` enter a class."""
    lengths = np.arange(19.25, 37, step)
    haul, length = np.repeat(np.arange(count), len(lengths)), np.tile(lengths, count)
    mesh = np.resize(meshes or (100.0,), count)[haul]
    l50 = rng.normal(28, spread, count)[haul] + 0.25 * (mesh - 100)
    selection_range = rng.lognormal(np.log(5), range_spread, count)[haul]
    kept = expit(np.log(9) * (length - l50) / selection_range)
    entering = fish * np.exp(-(((length - 28) / 6) ** 2) / 2)
    counts = {"codend": rng.poisson(entering * kept), "cover": rng.poisson(entering * (1 - kept))}
    design = {"haul": haul + 1} | ({"mesh": mesh} if meshes else {}) | {"length": length}
    return pd.DataFrame(design | counts)


def gears(rng: Generator, count: int = 10) -> pd.DataFrame:
    lengths = np.arange(16, 46, 2)
    haul, length = np.repeat(np.arange(count), len(lengths)), np.tile(lengths, count)
    share = expit(rng.normal(-0.4, 0.3, count)[haul] + 0.06 * (length - 30))
    both = 60 * np.exp(-(((length - 30) / 7) ** 2) / 2)
    counts = {"gear_a": rng.poisson(both * share), "gear_b": rng.poisson(both * (1 - share))}
    return pd.DataFrame({"haul": haul + 1, "length": length} | counts)


def sites(rng: Generator, count: int = 30, truth: bool = False) -> pd.DataFrame:
    """With `truth`, each site's N is a column too."""
    habitat, width = rng.choice(["pool", "riffle"], count), rng.uniform(2, 8, count).round(1)
    area = (width * rng.uniform(20, 40, count)).round()
    mean = area * np.where(habitat == "pool", 0.2, 0.05)
    left = rng.poisson(mean * rng.gamma(2, 0.5, count))
    names = [f"S{number + 1}" for number in range(count)]
    table = {"site": names, "habitat": habitat, "width": width, "area": area}
    table |= {"N": left} if truth else {}
    for number in (1, 2, 3):
        table[f"pass{number}"] = rng.binomial(left, expit(logit(0.55) - 0.2 * (width - 5)))
        left = left - table[f"pass{number}"]
    return pd.DataFrame(table)


def stocks(rng: Generator, count: int = 8, years: int = 25) -> pd.DataFrame:
    river, year = np.repeat(np.arange(count), years), np.tile(np.arange(years), count)
    size, sst = rng.lognormal(9, 1, count)[river], rng.normal(0, 1, count * years).round(2)
    spawners = (size * rng.uniform(0.15, 1.6, count * years)).round()
    growth = rng.normal(np.log(4), 0.3, count)[river] - 0.25 * sst - 1.4 * spawners / size
    recruits = (spawners * rng.lognormal(growth, 0.5)).round()
    names = np.array([f"R{number + 1}" for number in range(count)])[river]
    columns = {"spawners": spawners, "recruits": recruits, "sst": sst}
    return pd.DataFrame({"river": names, "year": 2000 + year} | columns)


def batches(rng: Generator, count: int = 8, periods: int = 10) -> pd.DataFrame:
    parts = []
    for number, size in enumerate(np.linspace(8, 15, count).round(1), 1):
        F, M = rng.lognormal(np.log(0.05), 0.25), 0.15 * np.exp(-0.1 * (size - 12))
        shares = F / (F + M) * -np.diff(np.exp(-(F + M) * np.arange(periods + 1)))
        recoveries = rng.multinomial(1000, [*shares, 1 - shares.sum()])[:-1]
        design = {"batch": number, "size": size, "released": 1000, "day": range(1, periods + 1)}
        parts.append(pd.DataFrame(design | {"recoveries": recoveries}))
    return pd.concat(parts, ignore_index=True)


def season(rng: Generator, days: int = 40, truth: bool = False) -> pd.DataFrame:
    """N is 10,000 on day 0, 5,000 more arrive on day 18, and M is 0.01. q is 0.001 a boat.

    With `truth`, each day's starting abundance is a column too.
    """
    boats, alive, rows = rng.integers(20, 51, days), 10_000 * np.exp(-0.01), []
    for day, effort in enumerate(boats, 1):
        alive += 5_000 if day == 18 else 0
        catch = round(0.001 * effort * alive * np.exp(-0.005) * rng.lognormal(0, 0.12))
        rows.append(
            {"day": day, "effort": effort, "catch": catch} | ({"N": alive} if truth else {})
        )
        alive = alive * np.exp(-0.01) - catch * np.exp(-0.005)
    return pd.DataFrame(rows)


def cohorts(rng: Generator, ages: int = 7, years: int = 25, truth: bool = False) -> pd.DataFrame:
    """Exact catches from age 1 to a plus group, at M = 0.2, then a survey of each younger age.

    The survey's q is 0.01, and its logarithm has an SD of 0.25. With `truth`, N and F are columns.
    """
    age, year = np.arange(1, ages + 1), np.arange(2025 - years, 2025)
    selectivity = expit(1.5 * (np.minimum(age, ages - 1) - 2.5))
    F = np.outer(selectivity, 0.45 * np.exp(0.3 * np.sin(year / 4) + rng.normal(0, 0.1, years)))
    N = np.empty_like(F)
    N[:, 0] = 100_000 * np.exp(-0.45 * (age - 1))
    N[0] = rng.lognormal(np.log(100_000), 0.5, years)
    for y in range(1, years):
        survivors = N[:, y - 1] * np.exp(-F[:, y - 1] - 0.2)
        N[1:, y] = survivors[:-1]
        N[-1, y] += survivors[-1]
    at_age = {
        "catch": (N * F / (F + 0.2) * (1 - np.exp(-F - 0.2))).round().ravel(),
        "natural_mortality": 0.2,
        "weight": np.repeat(4 * (1 - np.exp(-0.3 * age)) ** 3, years).round(3),
        "maturity": np.repeat(expit(2 * (age - 3)), years).round(2),
    }
    cells = pd.DataFrame({"year": np.tile(year, ages), "age": np.repeat(age, years)} | at_age)
    if truth:
        cells = cells.assign(N=N.ravel(), F=F.ravel())
    seen = (0.01 * N[:-1] * rng.lognormal(0, 0.25, N[:-1].shape)).round(2)
    surveys = [
        pd.DataFrame(
            {"year": year, "index": own, "index_name": f"survey {a}", "index_of": f"numbers {a}"}
        )
        for a, own in zip(age[:-1], seen, strict=True)
    ]
    return pd.concat([cells, *surveys], ignore_index=True)


def main() -> None:
    folder = Path(__file__).parent.parent / "models" / "baranov" / "datasets"
    makers = {
        "hauls": lambda rng: hauls(rng, 12, 1.2, meshes=(92, 100, 108)),
        "gears": gears,
        "sites": sites,
        "stocks": stocks,
        "batches": batches,
        "season": season,
        "cohort": cohorts,
    }
    for name, make in makers.items():
        table = make(np.random.default_rng(1))
        table.to_csv(folder / f"{name}_simulated.csv", index=False, float_format="%.10g")


if __name__ == "__main__":
    main()
