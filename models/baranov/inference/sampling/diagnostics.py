"""Split R-hat and bulk ESS on ranks (Vehtari et al. 2021), for all quantities at once.

ArviZ has both, but takes longer to import than a whole warm run. The tests hold these to ArviZ.
"""

import numpy as np
from scipy.special import ndtri

from baranov.lazy import Array


def normal_scores(draws: Array) -> Array:
    """Each row's values replaced by the normal quantiles of their ranks; ties share a rank."""
    rows = draws.reshape(len(draws), -1)
    count, scores = rows.shape[1], np.empty(rows.shape)
    by_twice_the_rank = ndtri((np.arange(2 * count + 1) / 2 - 0.375) / (count + 0.25))
    for row, out in zip(rows, scores, strict=True):
        order = np.argsort(row)
        rising = row[order]
        firsts = np.flatnonzero(np.concatenate([[True], rising[1:] != rising[:-1], [True]]))
        out[order] = np.repeat(by_twice_the_rank[firsts[:-1] + firsts[1:] + 1], np.diff(firsts))
    return scores.reshape(draws.shape)


def _r_hat(chains: Array) -> Array:
    length = chains.shape[2]
    between = chains.mean(axis=2).var(axis=1, ddof=1)
    return np.sqrt(between / chains.var(axis=2, ddof=1).mean(axis=1) + (length - 1) / length)


def _effective_size(chains: Array) -> Array:
    count, length = chains.shape[1:]
    means = chains.mean(axis=2, keepdims=True)
    power = (np.abs(np.fft.rfft(chains - means, 2 * length)) ** 2).mean(axis=1)
    covariance = np.fft.irfft(power)[:, :length] / length
    pooled = covariance[:, :1] + means.var(axis=1, ddof=1)
    correlation = 1 - (covariance[:, :1] * length / (length - 1) - covariance) / pooled
    correlation[:, 0] = 1
    # Geyer: sums of neighbouring lags, kept while positive and made non-increasing.
    pairs = correlation[:, 0 : length - 1 : 2] + correlation[:, 1:length:2]
    time = 2 * np.maximum(np.minimum.accumulate(pairs, axis=1), 0).sum(axis=1) - 1
    return count * length / np.maximum(time, 1 / np.log10(count * length))


def convergence(draws: Array) -> tuple[Array, Array]:
    """R-hat and bulk ESS of `draws[chain, draw, quantity]`; NaN for one that is ever undefined."""
    half = draws.shape[1] // 2
    chains = np.concatenate([draws[:, :half], draws[:, -half:]]).transpose(2, 0, 1)
    with np.errstate(all="ignore"):
        scores = normal_scores(chains)
        folded = normal_scores(np.abs(chains - np.median(chains, axis=(1, 2), keepdims=True)))
        r_hat, size = np.fmax(_r_hat(scores), _r_hat(folded)), _effective_size(scores)
    undefined = np.isnan(chains).any(axis=(1, 2)) | (np.ptp(scores, axis=(1, 2)) == 0)
    return np.where(undefined, np.nan, r_hat), np.where(undefined, np.nan, size)
