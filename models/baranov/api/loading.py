"""Opens saved results."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

from baranov.analysis.fit.record import FitRecord
from baranov.analysis.posterior.record import PosteriorRecord
from baranov.api.comparison import Comparison
from baranov.api.families import public_class
from baranov.api.fit import Fit, Posterior
from baranov.families.curve import Curve
from baranov.storage.archive import read_archive


def load(path: str | PathLike[str], *, curves: Sequence[Curve] = ()) -> Any:
    """Opens a saved `Fit`, `Posterior` or `Comparison`, or the folder that `--out` wrote.

    A result of your own curve needs that curve in `curves` before it can plot or predict.
    """
    record = read_archive(path, curves, lambda name, options: public_class(name.lower())(**options))
    if isinstance(record, FitRecord):
        return Fit(record)
    if isinstance(record, PosteriorRecord):
        return Posterior(record, Fit(record.fit))
    return Comparison(record)
