"""Warnings, and the topics by which an answer knows those that it can make up for."""

from typing import NamedTuple

# Saved files hold these words, so they never change.
OVERDISPERSION, AUTOCORRELATION = "overdispersion", "autocorrelation"
SEARCH, CLUSTERS_DIFFER, CHANGE, OPEN_END = "search", "hauls", "change", "open end"
FEEDBACK, PRIOR_CONFLICT, LOST_END = "feedback", "prior conflict", "lost end"
NO_EXTRA_SCATTER = "no extra scatter"


class Notice(NamedTuple):
    """A warning. A `serious` one means that the fit has failed a check."""

    text: str
    serious: bool = False
    status: str | None = None
    topic: str = ""
