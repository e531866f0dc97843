"""A paragraph for a paper's methods, written from what was run."""

from collections.abc import Iterator
from typing import NamedTuple

from markupsafe import Markup

from baranov.analysis.answer.record import Answer, leader_of
from baranov.analysis.comparison.ranking import Entry, Group, need_loo
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.fit.estimate import NO_LIKELIHOOD, POSTERIOR_ONLY
from baranov.effects.formula import parsed
from baranov.errors import listing
from baranov.report.text.equations import typeset

_REFERENCES = {
    "Abril-Pla et al. 2023": "Abril-Pla, O., Andreani, V., Carroll, C., et al. (2023). PyMC: a "
    "modern, and comprehensive probabilistic programming framework in Python. PeerJ Computer "
    "Science 9: e1516.",
    "Hoffman and Gelman 2014": "Hoffman, M. D. and Gelman, A. (2014). The No-U-Turn sampler: "
    "adaptively setting path lengths in Hamiltonian Monte Carlo. Journal of Machine Learning "
    "Research 15: 1593-1623.",
    "Turek and Fletcher 2012": "Turek, D. and Fletcher, D. (2012). Model-averaged Wald confidence "
    "intervals. doi:10.1016/j.csda.2012.03.002.",
    "Vehtari et al. 2017": "Vehtari, A., Gelman, A. and Gabry, J. (2017). Practical Bayesian model "
    "evaluation using leave-one-out cross-validation and WAIC. Statistics and Computing 27: "
    "1413-1432.",
}


class Methods(NamedTuple):
    paragraph: Markup
    references: list[str]


def _on_intervals(group: Group, answers: list[Answer]) -> Iterator[str]:
    compared = {entry.name for entry in group.entries}
    if added := list(dict.fromkeys(n for a in answers for n in a.weights if n not in compared)):
        yield f"For the estimates we also fitted {listing(added, 20)}."
    if any(len(answer.weights) > 1 for answer in answers):
        weights = "weights from cross-validation" if need_loo(group.entries) else "Akaike weights"
        yield (
            f"Estimates are averages over the models that passed checks of fit, with {weights}, "
            "and 95% intervals combine those models' own intervals by their weighted tail areas "
            "(after Turek and Fletcher 2012)."
        )
    if any("profile" in method for answer in answers for method in answer.methods):
        yield "A model's 95% intervals are from its profile likelihood."
    if any("posterior" in method for answer in answers for method in answer.methods):
        yield "Since we gave priors, estimates and intervals are from the posteriors."
        if len(group.by_name) > 1 and group.shown.fit.study.given_priors:
            yield "Each model's AIC was raised by its squared distance, in SEs, from those priors."
    if any("widened" in method for answer in answers for method in answer.methods):
        yield "Where counts were over-dispersed, intervals were widened by quasi-likelihood."
    if any(entry.fit.options_tried > 1 for entry in group.entries):
        yield "A model that searched m times for a change had 2 ln m added to its AIC."


def _on_sampling(entry: Entry, several: bool) -> Iterator[str]:
    if posterior := entry.posterior:
        settings = posterior.settings
        priors = "our own" if entry.fit.study.is_users(posterior.priors) else "weak"
        yield (
            f"Posteriors under {priors} priors were sampled in {settings.chains} chains of "
            f"{settings.draws:,} draws by the No-U-Turn sampler (Hoffman and Gelman 2014)."
        )
    if posterior and several:
        yield (
            "The models were also compared by WAIC and by cross-validation, leaving out one "
            f"{entry.fit.estimate.unit} at a time (Vehtari et al. 2017)."
        )


def methods_of(comparison: ComparisonRecord) -> Methods | None:
    answers = [comparison.answer(group) for group in comparison.groups]
    leaders = list(map(leader_of, comparison.groups, answers))
    fitted = [i for i, entry in enumerate(leaders) if entry.fit.estimate.names]
    if not fitted:
        return None
    group, entry = comparison.groups[fitted[0]], leaders[fitted[0]]
    answering, names = entry.fit.study.answering, [e.name for e in group.entries]
    where = (
        f"each of {len(answers)} groups"
        if len(answers) > 1
        else f"{entry.fit.n_observations} observations"
    )
    how = {
        "likelihood": "maximum likelihood",
        "quasi": "quasi-likelihood",
        POSTERIOR_ONLY: "Bayesian inference",
        NO_LIKELIHOOD: "back-calculation",
    }
    sentences: list[str] = [
        f"We fitted {f'{len(names)} models' if len(names) > 1 else 'a model'} of "
        f"{answering.subject or comparison.family} to {where} by "
        f"{how.get(entry.fit.estimate.estimator, 'its own estimator')}, using Baranov "
        f"{comparison.provenance['versions']['baranov']} and PyMC (Abril-Pla et al. 2023)."
    ]
    if len(names) > 1:
        opening = "They" if entry.fit.study.is_own else "By Baranov's names they"
        sentences.append(f"{opening} were {listing(names, 30)}.")
    whose = f" in {group.label}" if len(answers) > 1 else ""
    opening = f"The model with the most weight{whose} was" if len(names) > 1 else "The model was"
    equation = typeset(entry.fit.estimate.equation, entry.fit.study.code)
    sentences.append(Markup("{} {}, in which {}.").format(opening, entry.name, equation))
    if any(parsed(text).bars for own in group.entries for text in own.fit.study.formulas):
        sentences.append("Random effects were integrated out by adaptive Gauss-Hermite quadrature.")
    sentences += [*_on_intervals(group, answers), *_on_sampling(entry, len(names) > 1)]
    if found := group.bootstrap:
        sentences.append(f"A {found.kind} bootstrap had {found.replicates:,} replicates.")
    paragraph = Markup(" ").join(sentences)
    cited = [entry for key, entry in _REFERENCES.items() if key in paragraph]
    return Methods(paragraph, sorted([*cited, *answering.references]))
