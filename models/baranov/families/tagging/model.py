"""The models of tag recoveries, all by the catch equation (Hiramatsu, eq. 5.2)."""

import numpy as np

from baranov.distributions.catch import fraction_caught, sum_before
from baranov.distributions.likelihood import safe_log
from baranov.distributions.multinomial import dirichlet_inflation, generalized_pair
from baranov.families.tagging.designs import SingleRelease
from baranov.families.tagging.distributions import DISTRIBUTIONS
from baranov.families.tagging.spec import TaggingSpec
from baranov.inference.model.builder import Builder, Symbols
from baranov.lazy import Tensor, pt


def _observe(m: Builder, spec: TaggingSpec, p: Tensor, dims: str | tuple[str, str]) -> None:
    distribution = DISTRIBUTIONS[spec.error].build(m, p)
    if m.has("units"):  # a matrix has cells that only pad it
        distribution.pointwise = pt.flatten(distribution.pointwise)[
            pt.cast(m.data("units"), "int64")
        ]
    m.observe("recoveries", distribution, dims=dims)
    if m.has("dispersion"):
        m.report(sigma2=dirichlet_inflation(m.data("released").max(), m.parameter("dispersion")))


def _chances(m: Builder, design: SingleRelease, of: str = "") -> tuple[Tensor, Tensor]:
    """Each period's chance of being caught, and the mortality by its end. Two groups are two rows.

    Each phase has its own F and M. `of` names other periods than those that were watched.
    """

    def amount(rate: str, exposure: str) -> Tensor:
        value, span = m.parameter(rate), m.data(of + exposure)
        by_group = value[:, None] if value.ndim else value
        return by_group * (span[..., None, :] if design.spec.groups else span)

    hazard, pieces = 0.0, []
    for phase, (F, M) in enumerate(zip(design.fishing, design.natural, strict=True)):
        hazard += amount(F, f"fishing_before{phase}") + amount(M, f"time_before{phase}")
        pieces.append((amount(F, f"fishing{phase}"), amount(M, f"time{phase}")))
    if design.spec.change_day is None:  # a searched day ends a period, so one piece is empty
        pieces = [(sum(piece[0] for piece in pieces), sum(piece[1] for piece in pieces))]
    p = 0.0
    for fishing, natural in pieces:
        p += pt.exp(-hazard) * fraction_caught(fishing, natural)
        hazard += fishing + natural
    return p, hazard


def _report_rates(m: Builder, design: SingleRelease) -> None:
    typical = m.typical()
    totals = ["Z"] if len(design.fishing) == 1 else ["Z1", "Z2"]
    for Z, F, M in zip(totals, design.fishing, design.natural, strict=True):
        m.report(**{Z: typical.parameter(F) + typical.parameter(M)})
    for name in dict.fromkeys(design.fishing + design.natural):
        rate = typical.parameter(name)
        if rate.ndim:
            m.report(**{f"{name}_difference": rate[0] - rate[1]})
        if m.has("mean_effort") and name in design.fishing:
            m.report(**{name.replace("F", "q"): rate / m.data("mean_effort")})


def _report_share(m: Builder, design: SingleRelease) -> None:
    """Those caught during the study, watched or not; and then F / Z of those that outlive it."""
    if m.summed:  # over the days of a change, each of which has a share of its own
        return
    F, M = m.parameter(design.fishing[-1]), m.parameter(design.natural[-1])
    caught, hazard = _chances(m, design, "all_")
    share = caught.sum(axis=-1) + pt.exp(-hazard[..., -1]) * F / (F + M)
    m.report(share_recovered=share[0] if share.ndim > F.ndim else share)


def one_release(design: SingleRelease, m: Builder) -> None:
    """Tags die at the rate F + M, and those that are fished come back (Hiramatsu, ch. V)."""
    _observe(m, design.spec, m.data("reported") * _chances(m, design)[0], dims="period")
    _report_rates(m, design)
    _report_share(m, design)


def two_groups(design: SingleRelease, m: Builder) -> None:
    """Groups released together are caught together (Kitada and Kishino, eq. 3.1)."""
    both = np.ones(2)
    p = m.data("reported") * _chances(m, design)[0] * both[:, None]
    sigma2 = m.parameter("sigma2") * both
    rho = m.parameter("rho") if m.has("rho") else pt.constant(np.float64(0))
    distribution = generalized_pair(m.observed, m.data("released"), p, sigma2, rho)
    m.observe("recoveries", distribution, dims=("group", "period"))
    _report_rates(m, design)
    _report_share(m, design)


def batches(spec: TaggingSpec, m: Builder) -> None:
    """Each batch is one release, watched for its own length of time."""
    F, M, start, length = m.parameter("F"), m.parameter("M"), m.data("start"), m.data("length")
    p = m.data("reported") * pt.exp(-(F + M) * start) * fraction_caught(F * length, M * length)
    _observe(m, spec, p, dims=("batch", "period"))
    m.report(Z=F + M, share_recovered=F / (F + M))


def varying(design: SingleRelease, dims: str | tuple[str, str], m: Builder) -> None:
    """Each period has rates of its own, which also hold in any gap before it."""
    F, M = m.parameter("F"), m.parameter("M")
    fishing, natural = F * m.data("fishing"), M * m.data("time")
    gaps = F * m.data("fishing_gap") + M * m.data("time_gap")
    survival = pt.exp(-gaps - sum_before(gaps + fishing + natural))
    _observe(
        m, design.spec, m.data("reported") * survival * fraction_caught(fishing, natural), dims
    )
    _report_rates(m, design)


def return_rate(s: Symbols) -> list[Tensor]:
    F, M = s.parameter("F"), s.parameter("M")
    return [s.data("reported") * F * pt.exp(-(F + M) * s.data("at_day"))]


def _observe_matrix(m: Builder, spec: TaggingSpec, hazard: Tensor, recovery: Tensor) -> None:
    """`hazard` is the mortality from the first year to the start of each."""
    watched = m.data("watched")
    since_release = hazard - hazard[pt.cast(m.data("release_column"), "int64")][:, None]
    p = watched * recovery * pt.exp(-watched * since_release)
    _observe(m, spec, p, dims=("release_year", "recovery_year"))


def varying_matrix(spec: TaggingSpec, m: Builder) -> None:
    """Either of the two models below, with rates of their own for each release in each year."""
    if m.has("S"):
        hazard, recovery = -safe_log(m.parameter("S")), m.parameter("f")
    else:
        F, M, typical = m.parameter("F"), m.parameter("M"), m.typical()
        hazard, recovery = F + M, m.data("reported") * fraction_caught(F, M)
        m.report(Z=typical.parameter("F") + typical.parameter("M"))
    p = m.data("watched") * recovery * pt.exp(-sum_before(m.data("at_large") * hazard))
    _observe(m, spec, p, dims=("release_year", "recovery_year"))


def instantaneous(spec: TaggingSpec, m: Builder) -> None:
    """Years of releases, with the catch equation in each (Hoenig et al. 1998)."""
    F, M = m.parameter("F"), m.parameter("M")
    hazard = sum_before((F + M) * pt.ones_like(m.data("watched")[0]))
    _observe_matrix(m, spec, hazard, m.data("reported") * fraction_caught(F, M))
    m.report(Z=F + M, share_recovered=F / (F + M))


def brownie(spec: TaggingSpec, m: Builder) -> None:
    """Years of releases, with a chance of survival S and of return f in each."""
    hazard = -(m.data("steps") * safe_log(m.parameter("S"))).sum(axis=1)
    _observe_matrix(m, spec, hazard, m.parameter("f"))
