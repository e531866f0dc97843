"""R's rules for a model matrix, written apart from the product's, and least squares on it."""

from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd

# Simulated: recruits and spawners, the numbers x and z, and the factors a and b.
DATA = pd.read_csv(Path(__file__).parent.parent / "cases" / "formulas" / "interaction.csv")


def spline(x, knots, degree):
    """Truncated powers, which span what bs does: all are zero at the least x."""
    powers = [(x - x.min()) ** power for power in range(1, degree + 1)]
    return np.column_stack([*powers, *(np.maximum(x - knot, 0) ** degree for knot in knots)])


def natural_spline(x, inner):
    """Hastie, Tibshirani and Friedman's basis, moved to zero at the least x as ns is."""
    *knots, last = x.min(), *inner, x.max()
    cubes = [np.maximum(x - knot, 0) ** 3 / (last - knot) for knot in knots]
    return np.column_stack([x - x.min(), *(cube - cubes[-1] for cube in cubes[:-1])])


def numbers(data):
    x, z = data["x"].to_numpy(), data["z"].to_numpy()
    return {
        "x": x,
        "z": z,
        "log(year)": np.log(data["year"].to_numpy()),
        "scale(log(x))": np.log(x) - np.log(x).mean(),
        "poly(z, 2)": np.column_stack([z - z.mean(), z**2 - (z**2).mean()]),
        "ns(x, df=2)": natural_spline(x, [np.median(x)]),
        "bs(z, degree=2)": spline(z, [], 2),
    }


def model_matrix(terms, data):
    """`terms` are tuples of variables, in the order in which they were written."""
    known, columns, earlier = numbers(data), [np.ones((len(data), 1))], [set()]
    for term in sorted(terms, key=len):
        parts = []
        for name in term:
            if name in known:
                parts.append(known[name].reshape(len(data), -1))
            else:
                contrasts = any(set(term) - {name} <= other for other in earlier)
                parts.append(pd.get_dummies(data[name], drop_first=contrasts).to_numpy(float))
        columns.append(reduce(_each_by_each, parts))
        earlier.append(set(term))
    return np.hstack(columns)


def _each_by_each(left, right):
    return np.column_stack([one * other for one in left.T for other in right.T])


def ricker(columns, data=DATA):
    """The log-likelihood, the fitted recruits and the parameter count, by least squares."""
    design = np.column_stack([np.ones(len(data)), data["spawners"], columns])
    design = design / np.linalg.norm(design, axis=0)
    y = np.log(data["recruits"] / data["spawners"]).to_numpy()
    coefficients, _, rank, _ = np.linalg.lstsq(design, y, rcond=1e-11)
    variance = np.mean((y - design @ coefficients) ** 2)
    loglik = -len(y) / 2 * (np.log(2 * np.pi * variance) + 1) - np.log(data["recruits"]).sum()
    return loglik, data["spawners"].to_numpy() * np.exp(design @ coefficients), rank + 1
