"""Opens saved results."""

from collections.abc import Sequence
from os import PathLike

from baranov.analysis.fit.record import FitRecord
from baranov.analysis.posterior.record import PosteriorRecord
from baranov.api.comparison import Comparison
from baranov.api.families import public_class
from baranov.api.fit import Fit
from baranov.api.own import PyMCModel, study_of
from baranov.api.posterior import Posterior
from baranov.families.curve import Curve
from baranov.storage.archive import read_archive
from baranov.storage.own_code import restore_code


def load(
    path: str | PathLike[str], *, curves: Sequence[Curve] = (), models: Sequence[PyMCModel] = ()
) -> Fit | Posterior | Comparison:
    """Opens a saved `Fit`, `Posterior` or `Comparison`.

    Args:
        path: A file that `save` wrote, or the folder of a report.
        curves: Your own curves, which a result of them needs before it can plot or predict.
        models: The same for your own models from `from_pymc`.
    """
    record = read_archive(path, curves, lambda name, options: public_class(name.lower())(**options))
    restore_code(record, [study_of(model) for model in models])
    if isinstance(record, FitRecord):
        return Fit(record)
    if isinstance(record, PosteriorRecord):
        return Posterior(record, Fit(record.fit))
    return Comparison(record)
