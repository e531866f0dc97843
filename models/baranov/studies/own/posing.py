"""Compiles a user's model, and poses its problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from baranov.compiler.kernel import Bound
from baranov.errors import InputError, listing
from baranov.families.phrasing import counted
from baranov.inference.model.engine import Engine
from baranov.inference.model.parameters import Parameter, Series, SpecialParameter, traits
from baranov.inference.model.problem import (
    MOST_PARAMETERS,
    Description,
    Observations,
    Problem,
    SearchHints,
)
from baranov.inference.model.transform import Transform
from baranov.lazy import Array, Tensor
from baranov.studies.own import roughness, starts
from baranov.studies.own.graph import CheckedDensity, OwnGraph
from baranov.studies.own.reading import ModelReading
from baranov.studies.own.structure import confounded_effects

_FEW = 12  # parameters; with more, a search from many starts costs too much
_LONGEST_IN_ANSWER, _MOST_IN_ANSWER = 12, 20  # elements of a vector, and quantities
_MANY_TERMS = 5000
_SEARCH_BUDGET = 150_000  # further starts, times parameters, times terms
_NO_LIMIT = (
    "The likelihood rises without limit as the model passes exactly through some of the data, so "
    "there is no MLE or AIC."
)
_JUMPS = (
    "The likelihood changes in jumps with {}, as with the year of a step, so there is no usual MLE "
    "or AIC, and NUTS may mix poorly. Smooth the step with a logistic curve, or fix its place."
)
_SAMPLE_IT = "It is sampled under its priors, and compared by WAIC and LOO."


def _nearby(parameters: Sequence[Parameter], reach: float, count: int = 2) -> Array:
    """Points about the start, at which no parameter has a special value such as zero."""
    transform, rng = Transform(parameters), np.random.default_rng(0)
    moves = rng.uniform(0.3, 1, (count, len(transform.start))) * rng.choice(
        [-reach, reach], (count, len(transform.start))
    )
    centre = np.clip(
        transform.coordinates(transform.start),
        transform.lower + 1.1 * reach,
        transform.upper - 1.1 * reach,
    )
    return transform.natural(np.clip(centre + moves, transform.lower, transform.upper))


def _no_start(reading: ModelReading, density: CheckedDensity) -> InputError:
    out = density(reading.snapshot.initial)[1 + density.size :]
    ends = np.cumsum([own.terms for own in reading.outline.observed])
    parts = zip((own.name for own in reading.outline.observed), np.split(out, ends), strict=False)
    faults = [
        f"{name} (at position {listing(np.flatnonzero(~np.isfinite(terms)).tolist(), 5)})"
        for name, terms in parts
        if not np.isfinite(terms).all()
    ]
    return InputError(
        f"The density of {listing(faults) or 'the model'}, or its gradient, is zero or undefined "
        "at the start, and at 600 other points. Check for data that its distribution cannot "
        "give, such as a zero under LogNormal; or give start=."
    )


def _why_no_maximum(reading: ModelReading, effects: dict[Tensor, list[Tensor]]) -> str:
    names = reading.name_of
    if effects:
        above = dict.fromkeys(
            names[own] for parents in effects.values() for own in parents if own not in effects
        )
        return (
            f"This model is hierarchical, with random effects in "
            f"{listing(names[rv] for rv in effects)}"
            f"{f', which depend on {listing(above)}' if above else ''}. Its "
            "likelihood is an integral over them, and to maximise them instead would give false "
            f"estimates. So it has no MLE or AIC."
        )
    size = len(reading.snapshot.initial)
    if size > MOST_PARAMETERS:
        return f"{size} parameters are over the limit of {MOST_PARAMETERS} for an MLE and AIC."
    if size > reading.count and not reading.is_summed:
        return (
            f"An MLE of {size} parameters needs more than {counted(reading.count, 'observation')}."
        )
    return ""


def _with_dispersions(
    parameters: Sequence[Parameter], reading: ModelReading, graph: OwnGraph
) -> tuple[list[Parameter], int]:
    """Marks those that set the scatter and not the fitted values. Counts the variances too."""
    fitted, (here, there) = graph.routine("fitted"), graph.probes[-2:]
    centre, observed = fitted(here), reading.outline.observed
    centres = np.split(centre, np.cumsum([own.values.size for own in observed]))
    known = {own.name: np.isfinite(it).all() for own, it in zip(observed, centres, strict=False)}
    found, scatters = [], {name: frozenset[str]() for name in reading.informed_by}
    for parameter, (rv, place) in zip(parameters, reading.snapshot.slices.items(), strict=True):
        informed = [name for name, parents in reading.informed_by.items() if rv in parents]
        if rv not in reading.annotations.quantities and informed and all(map(known.get, informed)):
            moved = here.copy()
            moved[place] = there[place]
            assert isinstance(parameter, SpecialParameter)
            parameter = replace(
                parameter, dispersion=np.allclose(fitted(moved), centre, 1e-11, 0, equal_nan=True)
            )
        if traits(parameter).dispersion:
            scatters |= {name: scatters[name] | {parameter.name} for name in informed}
        found.append(parameter)
    reading.fixed_scatter = [name for name, own in scatters.items() if not own]
    annotated = [own.variances for _, own in reading.annotations.likelihoods.values()]
    return found, max([1, len(set(filter(None, scatters.values()))), *annotated])


def _problem(
    reading: ModelReading,
    graph: OwnGraph,
    parameters: Sequence[Parameter],
    hints: SearchHints,
    variances: int = 1,
) -> Problem:
    quantities, annotations = [*parameters, *reading.derived], reading.annotations
    built_in = {own.name for own in annotations.quantities.values()}
    main = [
        own
        for own in quantities
        if own.kind == "plain" and not isinstance(own, Series) and own.name not in built_in
    ]
    short = [own for own in main if len(own.labels) <= _LONGEST_IN_ANSWER]
    main = short if short or annotations.headline else (main or quantities)[:1]
    main.sort(key=lambda own: (traits(own).dispersion, bool(own.labels)))
    kinds = [own for _, own in annotations.likelihoods.values()]
    alone = len(kinds) == len(reading.outline.observed) == 1
    return Problem(
        graph=graph,
        inputs={"observed": reading.outline.values()},
        quantities=quantities,
        observations=Observations(
            reading.count,
            summed=reading.is_summed,
            counts="cells" in graph.vectors,
            variances=variances,
            ordered=alone and kinds[0].ordered,
        ),
        hints=hints,
        description=Description(
            equation="; ".join(reading.outline.statements),
            response=listing(own.name for own in reading.outline.observed),
            unit="observation",
            headline=[*annotations.headline, *(own.name for own in main[:_MOST_IN_ANSWER])],
            remedy=(
                "Use a distribution that has its own dispersion, such as NegativeBinomial or "
                "BetaBinomial, or a curve that fits better."
            ),
        ),
    )


def _for_sampling(
    reading: ModelReading, graph: OwnGraph, start: Array, effects: Sequence[Tensor]
) -> list[Parameter]:
    """Chains start about a tenth of the scale away, which must not be absurdly far for a slope."""
    errors = starts.conditional_errors(graph.density.posterior, start, 30.0)
    found = []
    for parameter, (rv, place) in zip(
        reading.parameters, reading.snapshot.slices.items(), strict=True
    ):
        own = start[place] if parameter.labels else float(start[place][0])
        parameter = replace(
            parameter, start=own, kind="random_effect" if rv in effects else parameter.kind
        )
        if np.isinf([parameter.lower, parameter.upper]).all():
            parameter.scale = float(
                np.fmin(np.median(errors[place]), max(1.0, np.abs(own).max() / 10))
            )
        found.append(parameter)
    return found


def _searched(reading: ModelReading, graph: OwnGraph) -> tuple[list[Parameter], SearchHints]:
    """Each parameter with a start and a scale, unless the hints say that there is no maximum."""
    given, hints, density = reading.parameters, reading.annotations.hints, graph.density
    known = [rv in reading.annotations.quantities for rv in reading.snapshot.slices]
    if all(known):  # from `to_pymc`, with their own
        if reading.has_start:
            hints = hints._replace(starts=[reading.snapshot.initial], one_peak=False)
        return given, hints

    def bind(own: Sequence[Parameter]) -> Bound:
        return Engine(_problem(reading, graph, own, hints))["likelihood"]

    def excess(point: Array) -> Array:
        return density.pointwise(point) + reading.log_gaps

    likelihood, tries = density.likelihood, max(1, min(_FEW, 100 // density.size))
    affordable = _SEARCH_BUDGET // (density.size * (density.terms + 50))
    first = [starts.best_starts(given, likelihood, tries)]
    if density.routine.kind != "python":
        first.append(starts.varied_starts(given, likelihood, affordable))
    peaks, has_spike = starts.maxima(given, likelihood, bind, np.vstack(first), excess)
    if not len(peaks):
        return given, SearchHints(no_maximum=_NO_LIMIT)
    (best, *rivals), has_twins = starts.without_twins(peaks, density.pointwise, density.posterior)
    if (jumps := roughness.jumping(likelihood, best)).any():
        names = np.array([name for own in given for name in own.names])[jumps].tolist()
        return given, SearchHints(no_maximum=_JUMPS.format(listing(names)))
    reading.has_spike, reading.has_twins = has_spike, has_twins
    small = density.size <= _FEW and density.terms <= _MANY_TERMS
    if small and roughness.has_stalled(likelihood, best):
        best = np.clip(roughness.climbed_without_slopes(likelihood, best), *starts.inner_box(given))
    is_regular = not (has_spike or has_twins)  # else a wider search would find those again
    if small and is_regular:  # NUTS starts at each peak, and the priors may favour a lower one
        rivals += list(first[0][:1])
    hints = hints._replace(
        tries=0,
        one_peak=not small and not rivals,
        many_peaks=small and is_regular,
        costly=not small,
        may_be_rough=True,
        starts=rivals,
    )
    found = starts.centred_on(given, likelihood, best, settled=True)
    rows = zip(given, found, known, strict=True)
    return [old if is_known else new for old, new, is_known in rows], hints


def _random_effects(reading: ModelReading, graph: OwnGraph) -> dict[Tensor, list[Tensor]]:
    """Each with the parameters of its distribution."""
    density, point, slices = graph.density, graph.probes[0], reading.snapshot.slices

    def gradient(weights: Array) -> Array:
        return density(point, weights)[1 : 1 + density.size]

    latent = (rv for rv, own in zip(slices, reading.parameters, strict=True) if traits(own).latent)
    return (
        confounded_effects(slices, point, gradient, density.terms)
        | {rv: [] for rv in (*latent, *reading.declared_effects)}
        | reading.centred
    )


def posed(reading: ModelReading) -> Problem:
    """The density is checked against PyMC's at the start, and again at the maximum."""
    parameters = reading.parameters
    density = CheckedDensity(reading.snapshot.point, reading.density, starts.inner_box(parameters))
    density.check(_nearby(parameters, 0.1))
    if not len(sound := starts.best_starts(parameters, density.posterior, 1)):
        raise _no_start(reading, density)
    if density.size <= MOST_PARAMETERS:
        parameters = starts.centred_on(parameters, density.posterior, sound[0], settled=False)
    density.check(probes := _nearby(parameters, 0.1))
    graph = OwnGraph(reading.snapshot.point, density, reading.vectors, reading.random, probes)
    effects = _random_effects(reading, graph)
    reason = _why_no_maximum(reading, effects)
    if not reason:
        searched, hints = _searched(reading, graph)
        reason = hints.no_maximum
    if not reason:
        graph.probes = _nearby(searched, 0.01)
        density.check(graph.probes)
        parameters, variances = _with_dispersions(searched, reading, graph)
        problem = _problem(reading, graph, parameters, hints, variances)
        if not problem.obstacle():
            return problem
        reason = "No observation is left to estimate the scatter from, so there is no MLE."
    # The density of random effects is no belief, so the test of the priors' pull leaves it out.
    graph.top_level[:-1] = [rv not in effects for rv in reading.snapshot.slices]
    graph.top_level[-1] = effects.keys().isdisjoint(reading.in_potentials)
    parameters = _for_sampling(reading, graph, sound[0], list(effects))
    return _problem(reading, graph, parameters, SearchHints(no_maximum=f"{reason} {_SAMPLE_IT}"))
