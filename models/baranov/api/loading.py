"""Opens saved results."""

from collections.abc import Sequence
from os import PathLike

from baranov.analysis.fit.record import FitRecord
from baranov.analysis.posterior.record import PosteriorRecord
from baranov.api.comparison import Comparison
from baranov.api.families import public_class
from baranov.api.fit import Fit, Posterior
from baranov.families.curve import Curve
from baranov.storage.archive import read_archive


def load(
    path: str | PathLike[str], *, curves: Sequence[Curve] = ()
) -> Fit | Posterior | Comparison:
    """Opens a saved `Fit`, `Posterior` or `Comparison`.

    Args:
        path: A file that `save` wrote, or the folder of a report.
        curves: Your own curves, which a result of them needs before it can plot or predict.
    """
    record = read_archive(path, curves, lambda name, options: public_class(name.lower())(**options))
    if isinstance(record, FitRecord):
        return Fit(record)
    if isinstance(record, PosteriorRecord):
        return Posterior(record, Fit(record.fit))
    return Comparison(record)
