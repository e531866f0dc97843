"""A decision's figure, as the numbers that a family gives the report to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from baranov.families.phrasing import Estimated
from baranov.lazy import Array


class Line(NamedTuple):
    label: str
    x: Array
    y: Array
    band: tuple[Array, Array] | None = None  # the 95% interval at each x
    joined: bool = True  # else points, with the band as error bars


class Span(NamedTuple):
    """A stretch of the x axis."""

    label: str
    low: float
    high: float
    is_outlined: bool = False  # else shaded


@dataclass(frozen=True)
class Panel:
    ylabel: str
    lines: Sequence[Line]
    levels: Mapping[str, float] = field(default_factory=dict)  # horizontal guides, by label
    percent: bool = False  # its values are shares


@dataclass(frozen=True)
class Chart:
    """Panels that share one x axis."""

    name: str  # of its files
    title: str
    xlabel: str
    panels: Sequence[Panel]
    marks: Mapping[str, Estimated] = field(default_factory=dict)  # places on x, by label
    spans: Sequence[Span] = ()
    seen: Span | None = None  # the range of the data, beyond which the chart is greyed
    is_logarithmic: bool = False  # along x
    was_asked_for: bool = True  # so it stands with the answer
