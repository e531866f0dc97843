"""Interval ends against brute force, on simulated data that often determine little.

Each likelihood is written again here. With two parameters, the region is a fine grid; with more,
SciPy's constrained optimiser finds its extremes.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import expm
from scipy.optimize import brentq, minimize
from scipy.special import expit, gammaln, lambertw, xlogy

import baranov as bv
from baranov.inference.intervals.region import Region
from baranov.inference.model.problem import SearchHints
from tests.families.test_sighting import transitions

CASES = Path(__file__).parents[1] / "cases"
CHI2 = stats.chi2.ppf(0.95, 1)
pytestmark = pytest.mark.filterwarnings("ignore:(invalid value|divide by zero|overflow)")


@pytest.fixture(autouse=True, params=["barrier", "slsqp"])
def route(request, monkeypatch):
    """Each case goes by the usual route, and by that of costly models."""
    if request.param == "slsqp":
        monkeypatch.setattr(SearchHints, "costly", True)


def f_cutoff(n):
    return n * np.log1p(stats.f.ppf(0.95, 1, n - 2) / (n - 2))


def require_ends(fit, deviance, cutoff, quantities, runaway, slack=0.015):
    """A grid's end stands for an open one if it is `runaway` times the usual size, or that part."""
    inside, summary = deviance - np.nanmin(deviance) <= cutoff, fit.summary()
    for name, (values, usual) in quantities.items():
        values = np.broadcast_to(values, inside.shape)[inside]
        lower, upper = np.nanmin(values), np.nanmax(values)
        ours = summary.loc[name]
        assert ours["lower"] == pytest.approx(lower, rel=slack, abs=slack * usual), name
        if upper > runaway * usual:
            assert ours["upper"] > runaway * usual, name
            assert ours["upper"] == np.inf or ours["upper"] < 1.1 * upper, name
        else:
            assert ours["upper"] == pytest.approx(upper, rel=slack), name


def around_zero(reach, points):
    side = np.geomspace(1e-7 * reach, reach, points)
    return np.unique(np.concatenate([-side, side, np.linspace(-reach, reach, 2 * points)]))


def ricker_grid(stock, recruits):
    y, mean = np.log(recruits / stock), stock.mean()
    beta = around_zero(6 / mean, 900)[:, None]
    level = y.mean() + np.linspace(-1.2, 1.2, 1201)  # ln(R / S) at the mean stock
    log_alpha, centred = level + beta * mean, y - y.mean() + beta * (stock - mean)
    deviance = len(y) * np.log((centred**2).mean(axis=1, keepdims=True) + (level - y.mean()) ** 2)
    surplus = log_alpha > 0
    umsy = np.where(surplus & (beta > 0), 1 - lambertw(np.exp(1 - log_alpha)).real, np.nan)
    smsy = np.where(beta > 0, umsy / beta, np.inf)
    return deviance, {
        "Smsy": (smsy, mean),
        "Umsy": (umsy, 0.5),
        "Rmax": (np.where(beta > 0, np.exp(log_alpha - 1) / beta, np.inf), recruits.mean()),
        "R_mean_stock": (mean * np.exp(level), recruits.mean()),
    }


def series(seed):
    rng = np.random.default_rng(seed)
    stock = rng.uniform(rng.choice([0.1, 0.5]), 1, rng.integers(12, 26)) * 1e5
    curve = 4 * stock * np.exp(-rng.choice([0.3, 1.5]) * stock / 1e5)
    return stock, curve * rng.lognormal(0, 0.4, len(stock))


def case(name):
    data = bv.read_table(CASES / "recruitment_depletion" / name)
    return data["spawners"].to_numpy(float), data["recruits"].to_numpy(float)


PINK = bv.datasets.load("pink_salmon")[["stock", "recruits"]].to_numpy().T


@pytest.mark.parametrize("data", [case("false_upper_limit.csv"), PINK, *map(series, range(8))])
def test_ricker_and_its_reference_points(data):
    fit = bv.Recruitment(reference_points=True).fit({"stock": data[0], "recruits": data[1]})
    deviance, quantities = ricker_grid(*data)
    defined = {name: own for name, own in quantities.items() if not np.isnan(fit.estimates[name])}
    require_ends(fit, deviance, f_cutoff(len(data[0])), defined, runaway=1e3)


def test_an_end_in_a_corner_does_not_depend_on_the_explorations_luck(monkeypatch):
    """The least Umsy is where the region's edge meets beta = 0, beyond which there is no Umsy."""
    deviance, quantities = ricker_grid(*PINK)
    inside = deviance - deviance.min() <= f_cutoff(PINK.shape[1])
    least = np.nanmin(quantities["Umsy"][0][inside])
    set_up, seeds = Region.__init__, iter(range(1000))

    def reseeded(region, *arguments):
        set_up(region, *arguments)
        region._rng = np.random.default_rng(next(seeds))

    monkeypatch.setattr(Region, "__init__", reseeded)
    for _ in range(20):
        fit = bv.Recruitment(reference_points=True).fit({"stock": PINK[0], "recruits": PINK[1]})
        assert fit.summary().loc["Umsy", "lower"] == pytest.approx(least, abs=0.003)


@pytest.mark.parametrize("data", [case("flat_beverton_holt.csv"), PINK, *map(series, range(8, 14))])
def test_beverton_holt_on_a_ridge(data):
    stock, recruits = data
    mean = stock.mean()
    beta = np.geomspace(1e-7, 1e7, 2000)[:, None] / mean
    level = recruits.mean() * np.linspace(0.4, 1.8, 1500)
    shape = stock / mean * (1 + beta * mean) / (1 + beta * stock)
    squares = recruits @ recruits - 2 * level * (shape @ recruits)[:, None]
    deviance = len(stock) * np.log(squares + level**2 * (shape**2).sum(axis=1, keepdims=True))
    alpha = level * (1 + beta * mean) / mean
    quantities = {
        "R_mean_stock": (level, recruits.mean()),
        "Rmax": (alpha / beta, recruits.mean()),
        "alpha": (alpha, recruits.mean() / mean),
        "Smsy": (np.where(alpha > 1, (np.sqrt(alpha) - 1) / beta, np.nan), mean),
    }
    model = bv.Recruitment("beverton_holt", "normal", reference_points=True)
    fit = model.fit({"stock": stock, "recruits": recruits})
    require_ends(fit, deviance, f_cutoff(len(stock)), quantities, runaway=1e3)


def test_a_ratio_whose_divisor_may_be_zero_has_no_limits():
    stock, recruits = PINK
    line = stats.linregress(1 / stock, 1 / recruits)  # its slope is 1 / alpha
    assert abs(line.slope) < 2 * line.stderr
    fit = bv.Recruitment("beverton_holt", "inverse").fit({"stock": stock, "recruits": recruits})
    assert fit.summary().loc["alpha", ["lower", "upper"]].tolist() == [-np.inf, np.inf]


@pytest.mark.parametrize("seed", range(10))
def test_removals_with_their_density(seed):
    rng = np.random.default_rng(seed)
    p, passes = rng.choice([0.1, 0.3, 0.6]), np.arange(4)
    catch = rng.multinomial(60, [*(p * (1 - p) ** passes), (1 - p) ** 4])[:-1]
    total = catch.sum()
    N = total + np.append(0, np.geomspace(1e-3, 1e7, 2500))[:, None]
    p = np.unique(np.append(np.geomspace(1e-7, 0.1, 2500), np.linspace(0.1, 0.99, 1000)))
    escapes = 4 * (N - total) + passes @ catch
    loglik = gammaln(N + 1) - gammaln(N - total + 1) + total * np.log(p) + escapes * np.log1p(-p)
    fit = bv.Depletion("multinomial").fit({"catch": catch, "area": 25.0})
    quantities = {"N": (N, total), "density": (N / 25, total / 25), "p": (p, 0.3)}
    require_ends(fit, -2 * loglik, CHI2, quantities, runaway=1e3)


@pytest.mark.parametrize("seed", range(10))
def test_a_cod_end_with_few_fish(seed):
    rng = np.random.default_rng(seed)
    length, fish = np.arange(10, 30, 2.0), rng.poisson(5, 10) + 1
    kept = rng.binomial(fish, expit((length - 19) / rng.choice([0.6, 2])))
    L50, SR = np.linspace(10, 30, 1601)[:, None], np.geomspace(1e-3, 40, 1200)
    loglik = 0
    for at, k, n in zip(length, kept, fish, strict=True):
        z = 2 * np.log(3) * (at - L50) / SR
        loglik = loglik - k * np.logaddexp(0, -z) - (n - k) * np.logaddexp(0, z)
    fit = bv.Selectivity().fit({"length": length, "codend": kept, "cover": fish - kept})
    quantities = {"L50": (L50, 1), "SR": (SR, 1), "L75": (L50 + SR / 2, 1)}
    require_ends(fit, -2 * loglik, CHI2, quantities, runaway=1e3)


@pytest.mark.parametrize("seed", range(8))
def test_tags_with_mortality_near_its_bound(seed):
    rng = np.random.default_rng(seed)
    edges, Z = np.arange(9.0), 0.05 + rng.choice([0, 0.3])
    p = 0.05 / Z * -np.diff(np.exp(-Z * edges))
    counts = rng.multinomial(200, [*p, 1 - p.sum()])
    F, M = np.linspace(0.005, 0.2, 1200)[:, None], np.linspace(0, 1, 1500)
    shares = [F / (F + M) * (np.exp(-(F + M) * t) - np.exp(-(F + M) * (t + 1))) for t in edges[:-1]]
    loglik = sum(map(xlogy, counts, [*shares, 1 - sum(shares)]))
    fit = bv.Tagging(released=200).fit({"day": edges[1:], "recoveries": counts[:-1]})
    require_ends(fit, -2 * loglik, CHI2, {"F": (F, 0.01), "M": (M, 0.1), "Z": (F + M, 0.1)}, 1e3)


def constrained_ends(loglik, quantity, starts, bounds):
    peaks = [minimize(lambda x: -loglik(x), x, method="SLSQP", bounds=bounds) for x in starts]
    floor = -min(peak.fun for peak in peaks) - CHI2 / 2
    inside, ends = {"type": "ineq", "fun": lambda x: loglik(x) - floor}, []
    for peak in peaks:
        for sign in (1, -1):
            found = minimize(
                lambda x, sign=sign: sign * quantity(x) / quantity(peak.x),  # noqa: B023
                peak.x,
                method="SLSQP",
                bounds=bounds,
                constraints=inside,
                options={"ftol": 1e-9, "maxiter": 300, "eps": 1e-6},
            )
            ends += [quantity(found.x)] if loglik(found.x) > floor - 1e-3 else []
    return min(ends), max(ends)


@pytest.mark.parametrize("seed", range(3))
def test_the_binormals_peak(seed):
    length, ratio = np.arange(12, 62, 2.0)[:, None], np.array([1, 1.2, 1.4, 1.6])

    def retention(at, mode, spread, mode2, spread2, weight):
        first, second = (at - mode) / spread, (at - mode2) / spread2
        return weight * np.exp(-(first**2) / 2) + (1 - weight) * np.exp(-(second**2) / 2) + 1e-300

    truth = [20, 3, 29, 3.5, 0.25]
    catch = np.random.default_rng(seed).poisson(80 * retention(length / ratio, *truth))

    def loglik(x):
        r = retention(length / ratio, *x)
        return xlogy(catch, r / r.sum(axis=1, keepdims=True)).sum()

    def peak(x):
        def slope(at):
            return retention(at + 1e-4, *x) - retention(at - 1e-4, *x)

        return brentq(slope, x[2] - 2, x[2] + 0.1, xtol=1e-13)

    expected = constrained_ends(loglik, peak, [truth], [(15, 25), (1, 8), (25, 35), (1, 8), (0, 1)])
    table = pd.DataFrame(catch, columns=[50, 60, 70, 80]).assign(length=length)
    found = bv.Selectivity("binormal").fit(table).summary().loc["peak"]
    assert [found["lower"], found["upper"]] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("seed", range(2))
def test_the_monthly_mortality_of_sighted_animals(seed):
    days, truth = [1, 2, 3, 5, 8, 12, 17, 23, 30, 40], [0.2, 0.1, 0.15, 0.03, 0.03, 0.6, 0.5]

    def chances(x):
        states = np.array([np.linalg.matrix_power(transitions(*x[:5]), day)[:, 0] for day in days])
        seen = states[:, [0, 2]] * x[5:]
        return np.column_stack([seen, 1 - seen.sum(axis=1)])

    counts = np.random.default_rng(seed).multinomial(20_000, chances(np.array(truth)))
    expected = constrained_ends(
        lambda x: xlogy(counts, np.maximum(chances(x / 10), 1e-300)).sum(),
        lambda x: 1 - (1 - x[4] / 10) ** 30,
        [10 * np.array(truth)],
        [(1e-4, 5)] * 2 + [(1e-4, 10)] * 2 + [(1e-4, 5)] + [(1e-4, 10)] * 2,
    )
    data = {"day": days, "alive": counts[:, 0], "dead": counts[:, 1]}
    found = bv.Sighting(released=20_000).fit(data).summary().loc["monthly_mortality"]
    assert [found["lower"], found["upper"]] == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("seed", range(2))
def test_seaweed_rates(seed):
    truth = np.array([2.6, 2.1, 11.3, 0.8, 1.4])  # per 100 days

    def chances(x):
        kF, M, D, H, L = x / 100
        flows = np.zeros((7, 7))  # N, N_T, n, n_T, and the three running totals
        flows[0, :2], flows[1, 1] = (-D, -kF), -(D + kF + M)
        flows[2, [0, 2]], flows[3, [1, 3]] = (D, -H - L), (D, -H - L - M)
        flows[4, 1], flows[5, 3], flows[6, 2:4] = kF, H, (H, -H)
        step, states = expm(4 * flows), [np.array([1.0, 1, 0, 0, 0, 0, 0])]
        for _ in range(15):
            states.append(step @ states[-1])
        p = np.diff(np.array(states)[:, 4:], axis=0).ravel()
        return np.maximum(np.append(p, 1 - p.sum()), 1e-300)

    counts = np.random.default_rng(seed).multinomial(3000, chances(truth))
    data = pd.DataFrame(
        counts[:-1].reshape(-1, 3), columns=["fishery", "ashore_retained", "ashore_shed"]
    )
    summary = bv.Seaweed(released=3000).fit(data.assign(day=range(4, 61, 4))).summary()
    for place, name in ((1, "M"), (4, "L")):
        expected = constrained_ends(
            lambda x: xlogy(counts, chances(x)).sum(),
            lambda x, place=place: x[place] / 100,
            [truth],
            [(1e-6, 50)] * 5,
        )
        found = summary.loc[name, ["lower", "upper"]].tolist()
        assert found == pytest.approx(expected, rel=5e-3, abs=1e-6)


def test_a_band_stays_at_one_where_retention_is_complete():
    fit = bv.Selectivity("power_logistic", meshes="per_mesh").fit(bv.datasets.load("sole"))
    band = fit.predict(length=np.linspace(33, 45, 601), mesh=73.7)
    assert band["lower"].min() > 0.999
    assert (band["lower"] <= band["estimate"]).all()


def test_each_end_says_how_it_was_found(request):
    def ends(fit, name):
        found = fit.to_dict()["parameters"][name]
        return found["end_status"], found["end_method"]

    crab = bv.Depletion().fit(bv.datasets.load("blue_crab"))
    assert ends(crab, "N") == (["settled"] * 2, [request.node.callspec.params["route"]] * 2)
    level = bv.Depletion("multinomial").fit({"catch": [20, 18, 17]})
    assert ends(level, "N")[0] == ["settled", "open"]
    assert ends(level, "p")[0] == ["open", "settled"]
    tags = bv.Tagging(released=200).fit({"day": [1, 2, 3, 4], "recoveries": [10, 9, 9, 7]})
    assert ends(tags, "M")[0] == ["bound", "settled"]
    given = bv.Tagging(released=200).evaluate(tags.data, {"F": 0.05, "M": 0.1})
    assert ends(given, "M")[0] == ["not_found"] * 2


def test_random_effects_on_a_ridge():
    """Rivers that do not differ leave the interval near that of the same rows with no rivers."""
    stock, recruits = case("flat_beverton_holt.csv")
    data = {"stock": stock, "recruits": recruits, "river": np.arange(len(stock)) % 6}
    options = {"curve": "beverton_holt", "error": "normal"}
    plain = bv.Recruitment(**options).fit(data).summary().loc["R_mean_stock"]
    varied = bv.Recruitment(**options, effects=["alpha ~ (1 | river)"]).fit(data).summary()
    assert 0.4 * plain["lower"] < varied.loc["R_mean_stock", "lower"] <= plain["lower"]
