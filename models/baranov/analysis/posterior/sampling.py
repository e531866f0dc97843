"""Samples the posterior that goes with a fit."""

from dataclasses import replace

import numpy as np

from baranov.activity import doing
from baranov.analysis.fit.estimate import POSTERIOR_ONLY
from baranov.analysis.fit.record import FitRecord
from baranov.analysis.posterior.record import PosteriorRecord
from baranov.analysis.seeds import chosen_seed
from baranov.errors import InputError
from baranov.families.validation import number_option
from baranov.inference.engines import engine_for
from baranov.inference.model.priors import Prior
from baranov.inference.sampling.nuts import MOST_DRAWS, Settings, sample

_MOST_TERMS = 10**9
_MOST_SCORES = 10**8
_TUNE_WITHOUT_MODE = 1000


def settings_for(
    fit: FitRecord,
    seed: int | None,
    draws: int,
    chains: int = 4,
    tune: int | None = None,
    target_accept: float = Settings.target_accept,
) -> Settings:
    """From what a user gave."""
    if tune is None:
        tune = _TUNE_WITHOUT_MODE if fit.estimate.estimator == POSTERIOR_ONLY else Settings.tune
    return Settings(
        chosen_seed(seed),
        draws=int(number_option("draws", draws, 100, 4 * MOST_DRAWS, whole=True)),
        tune=int(number_option("tune", tune, 50, 4 * MOST_DRAWS, whole=True)),
        chains=int(number_option("chains", chains, 1, 64, whole=True)),
        target_accept=number_option("target_accept", target_accept, 0.1, 0.9999),
    )


def _require_room(settings: Settings, observations: int) -> None:
    """LOO holds a number for every draw and observation."""
    most = min(4 * MOST_DRAWS, _MOST_TERMS // max(observations, 1))
    if settings.draws * settings.chains > most:
        raise InputError(
            f"{settings.chains} chains of {settings.draws:,} draws are over the limit for "
            f"{observations:,} observations, which is {most:,} draws in all. Give fewer --draws, "
            "or --mle-only."
        )


@doing("sampling")
def sampled(fit: FitRecord, priors: dict[str, Prior], settings: Settings) -> PosteriorRecord:
    if fit.estimate.estimator not in ("likelihood", POSTERIOR_ONLY):
        raise InputError(f"{fit.name} has no likelihood, so it has no posterior. Use fit().")
    _require_room(settings, fit.n_observations)
    engine = engine_for(fit.problem(), priors)
    effects = engine.effects_size
    if settings.draws * settings.chains * effects > _MOST_SCORES:
        raise InputError(
            f"{effects:,} random effects are too many for {settings.chains} chains of "
            f"{settings.draws:,} draws. Give fewer --draws, or --mle-only."
        )
    if engine.has_mode:
        peaks = [peak.point for peak in fit.solution.optimum.peaks[:8]]
        starts = fit.solution.engine.transform.natural(np.array(peaks))
    else:
        starts = engine.transform.start[None]
    return PosteriorRecord(fit, priors, settings, sample(engine, starts, settings))


def tempered(posterior: PosteriorRecord, inflation: float) -> PosteriorRecord:
    """The posterior if the data's variance is this many times what the model takes it to be."""
    settings = replace(posterior.settings, power=1 / inflation)
    return sampled(posterior.fit, posterior.priors, settings)
