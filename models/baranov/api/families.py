"""The families' public classes: a specification, with the methods of `Model`."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from baranov.analysis.comparison.ranking import Entry, Group
from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.decisions import sampled_models
from baranov.analysis.posterior.record import PosteriorRecord
from baranov.api.comparison import Comparison
from baranov.api.fit import Fit
from baranov.api.model import Model
from baranov.api.posterior import Posterior
from baranov.errors import InputError
from baranov.families import DECLARED
from baranov.families.cohort.results import stock_and_recruits
from baranov.families.cohort.spec import CohortSpec
from baranov.families.depletion.spec import DepletionSpec
from baranov.families.family import family_named
from baranov.families.picture import grid_values
from baranov.families.recruitment.profiles import GoalCurve, goal_models
from baranov.families.recruitment.spec import RecruitmentSpec
from baranov.families.seaweed import model as seaweed
from baranov.families.seaweed.spec import SeaweedSpec
from baranov.families.selectivity.spec import SelectivitySpec
from baranov.families.sighting.spec import SightingSpec
from baranov.families.tagging import checks as tagging_checks
from baranov.families.tagging.spec import PAIRED, TaggingSpec
from baranov.families.validation import number_option
from baranov.inference.hypotheses import TestResult
from baranov.studies.adviser import whole_table
from baranov.studies.reading import Data
from baranov.tables.sheet import Columns


@dataclass(frozen=True, repr=False)
class Recruitment(RecruitmentSpec, Model):
    __doc__ = RecruitmentSpec.__doc__

    @staticmethod
    def goal_profiles(
        result: Posterior | Comparison,
        *,
        stock: Any = None,
        share: float = 0.9,
        mean: bool = False,
        group: Any = None,
    ) -> pd.DataFrame:
        """At each stock size, the chances by which an escapement goal is set.

        `optimal_yield` is the chance that the sustained yield is over `share` of the maximum.
        `overfishing` is the chance that it is not, because the stock is too small.
        `optimal_recruitment` is the chance that recruits are over `share` of their greatest.

        Args:
            result: A posterior; or a comparison, of which Ricker's curve is used, or else the
                first that was asked for.
            stock: The stock sizes. Without them, 300 that span those observed.
            share: The share of the maximum that counts as optimal.
            mean: Whether to use the mean curve, and not the median.
            group: The group's name, if a comparison has several.

        Example:
            >>> import baranov as bv
            >>> salmon = bv.datasets.load("pink_salmon")
            >>> posterior = bv.Recruitment("ricker").sample(salmon, seed=1)
            >>> list(bv.Recruitment.goal_profiles(posterior, stock=[5, 10]))
            ['stock', 'optimal_yield', 'overfishing', 'optimal_recruitment']
        """
        record = getattr(result, "_record", None)
        if isinstance(record, PosteriorRecord):
            own = Group(None, [Entry(record.fit.name, record.fit, record)])
        elif isinstance(record, ComparisonRecord):
            own = record.group(group)
        else:
            raise InputError("goal_profiles takes the result of sample() or of compare().")
        asked = [entry.fit.study.model for entry in own.entries]
        if not isinstance(asked[0], RecruitmentSpec):
            raise InputError("goal_profiles takes a result of Recruitment models.")
        if not any(entry.posterior or entry.mishap for entry in own.entries):
            raise InputError("A goal comes from the posterior. Leave out mle_only=True.")
        curve = GoalCurve(goal_models(asked, sampled_models(own)), mean)
        at = {} if stock is None else {"stock": stock}
        stocks = grid_values(at, ["stock"], "stock", curve.usual_stocks())
        return curve.profiles(stocks, number_option("share", share, 0.01, 0.999))


@dataclass(frozen=True, repr=False)
class Selectivity(SelectivitySpec, Model):
    __doc__ = SelectivitySpec.__doc__


@dataclass(frozen=True, repr=False)
class Depletion(DepletionSpec, Model):
    __doc__ = DepletionSpec.__doc__


@dataclass(frozen=True, repr=False)
class Sighting(SightingSpec, Model):
    __doc__ = SightingSpec.__doc__


@dataclass(frozen=True, repr=False)
class Tagging(TaggingSpec, Model):
    __doc__ = TaggingSpec.__doc__

    def equal_recovery_rates(self, data: Data, *, columns: Columns | None = None) -> TestResult:
        """Tests whether two groups return one share of their tags (Kitada and Kishino, 4.1).

        Args:
            data: The table: a DataFrame, a dict of columns, or an Arrow or polars table.
            columns: Headers by role, where they are not recognised, as in `{"catch": "Landed"}`.
        """
        paired = replace(self, groups=self.groups or "A", error=PAIRED)
        return tagging_checks.tests(paired, whole_table(paired, data, columns))[0]


@dataclass(frozen=True, repr=False)
class Seaweed(SeaweedSpec, Model):
    __doc__ = SeaweedSpec.__doc__

    @staticmethod
    def solution(days: Any, *, kF: float, M: float, D: float, H: float, L: float) -> pd.DataFrame:
        """N, N_T, n and n_T as shares of the release, exact and approximate, at the given days.

        N_T and n_T are the same in both. `N_ratio` and `n_ratio` are approximate over exact.

        Args:
            days: Times since the release.
            kF: The rate at which tagged weed is fished and its tag found.
            M: The rate at which tags are shed.
            D: The rate at which weed drifts out of the fishing ground.
            H: The rate at which it then comes ashore.
            L: The rate at which it leaves the study area instead.
        """
        return seaweed.solution(days, kF=kF, M=M, D=D, H=H, L=L)


@dataclass(frozen=True, repr=False)
class Cohort(CohortSpec, Model):
    __doc__ = CohortSpec.__doc__

    @staticmethod
    def stock_and_recruits(fit: Fit) -> pd.DataFrame:
        """Each year's spawning biomass with the recruits that it produced, for `Recruitment`.

        Args:
            fit: A cohort analysis with weights and maturity.
        """
        return stock_and_recruits(fit._record.estimate.by_name())  # noqa: SLF001


_CLASSES: dict[str, type[Model]] = {
    cls.family: cls
    for cls in (Recruitment, Selectivity, Depletion, Sighting, Tagging, Seaweed, Cohort)
}


def public_class(family: str) -> type[Model]:
    """A family with no methods of its own need not be written out above."""
    if family not in _CLASSES:
        spec = family_named(family).spec
        about = {"__doc__": spec.__doc__, "__module__": "baranov"}  # where pickle finds it
        _CLASSES[family] = type(DECLARED[family].class_name, (spec, Model), about)
    return _CLASSES[family]
