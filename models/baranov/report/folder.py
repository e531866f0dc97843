"""Writes everything that `--out` gives. Nothing old is touched until all the new files exist."""

import json
import math
import os
import tempfile
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from baranov.files import require_free, writing_to
from baranov.report.conclusion import partial_notice
from baranov.report.html import MOST_SECTIONS, Image, report_page
from baranov.report.replacement import MANIFEST, recover, replacing
from baranov.report.tables import warnings_of
from baranov.report.wording import csv_text, file_name
from baranov.results.comparison import Comparison
from baranov.results.inspection import Inspection
from baranov.results.ranking import Group
from baranov.results.storage import write_archive

_NAMES = (
    "report.html", "results.json", "result.baranov", "comparison.csv", "estimates.csv",
    "averages.csv", "warnings.csv", "figures", "draws", MANIFEST,
)  # fmt: skip
_FULLY_ILLUSTRATED, _ILLUSTRATED = 4, 60


def as_json(result: Comparison | Inspection) -> str:
    return json.dumps(result.to_dict(), indent=1, allow_nan=False) + "\n"


def require_writable(folder: str | PathLike[str], force: bool) -> None:
    """Run before the fits, so that no work is lost to a bad destination."""
    with writing_to(Path(folder)):
        recover(Path(folder))
    require_free([Path(folder, name) for name in _NAMES], force)
    existing = next(
        path for path in (Path(folder), *Path(folder).absolute().parents) if os.path.lexists(path)
    )
    with writing_to(Path(folder)):
        tempfile.TemporaryFile(dir=existing).close()


def _csv(frame: pd.DataFrame) -> bytes:
    """With a byte-order mark, without which Excel misreads Japanese."""
    return (
        frame.map(csv_text).to_csv(index=False, lineterminator="\n").encode("utf-8-sig", "replace")
    )


def _plots(comparison: Comparison, group: Group, full: bool) -> Iterator[tuple[str, str, Any]]:
    fit, posterior = group.shown.fit, group.shown.posterior
    if not fit._estimate.names:
        return
    yield "fit", "The data and the fitted model", (posterior or fit).plot()
    if not full:
        return
    if fit.model._picture(fit._table).curves:
        yield "curves", "The curves behind the fit", (posterior or fit).plot("curves")
    if sum(math.isfinite(entry.fit.aic) for entry in group.sets[0]) > 1:
        yield "comparison", "The models compared", comparison.plot(group=group.label)
    yield "residuals", "Residuals should show no pattern", fit.plot("residuals")
    if "change_day" in fit._estimate.names:
        yield "change-day-profile", "The fit for each change day", fit.plot("profile", "change_day")
    if posterior:
        if posterior._choice:
            yield "change-day", "The probability of each change day", posterior.plot("change_day")
        yield "predictive", "Data that the model would produce", posterior.plot("predictive")
        yield "pareto-k", "Observations that sway the fit", posterior.plot("pareto_k")
        yield "trace", "Whether the chains agree", posterior.plot("trace")
        yield "pairs", "How the parameters trade off", posterior.plot("pairs")


def _stem(position: int, group: Group) -> str:
    """The number keeps apart groups whose names differ only in what a file name cannot hold."""
    return "" if group.label is None else f"{position + 1:03d}-{file_name(group.label)}-"


def _write_draws(comparison: Comparison, folder: Path) -> None:
    """Every model of a few groups; with more groups, the model shown for each of the first."""
    for position, group in enumerate(comparison._groups[:MOST_SECTIONS]):
        entries = group.criteria if len(comparison._groups) <= _FULLY_ILLUSTRATED else [group.shown]
        for rank, entry in enumerate(entries, 1):
            if entry.posterior:
                import xarray

                from baranov.results.inference_data import arviz_groups

                folder.mkdir(exist_ok=True)
                path = folder / f"{_stem(position, group)}{rank}-{file_name(entry.name)}.nc"
                xarray.DataTree.from_dict(arviz_groups(entry.posterior)).to_netcdf(
                    path, engine="h5netcdf"
                )


def _write_all(comparison: Comparison, folder: Path) -> None:
    from baranov.report.style import png

    groups = comparison._groups
    images = {
        position: [
            Image(f"{_stem(position, group)}{name}.png", title, png(figure))
            for name, title, figure in _plots(comparison, group, len(groups) <= _FULLY_ILLUSTRATED)
        ]
        for position, group in enumerate(groups[:_ILLUSTRATED])
    }
    overview = (
        Image("groups.png", "The main estimate of each group", png(comparison.plot("groups")))
        if len(groups) > 1
        else None
    )
    warnings = [(group.label, text) for group in groups for text in warnings_of(group)]
    if comparison._provenance.get("interrupted"):
        planned = comparison._provenance.get("groups_planned")
        warnings.insert(0, (None, partial_notice(len(groups), planned)))
    files = {
        "report.html": report_page(comparison, images, overview).encode("utf-8", "replace"),
        "results.json": as_json(comparison).encode(),
        "comparison.csv": _csv(comparison.table),
        "estimates.csv": _csv(comparison.summary()),
        "warnings.csv": _csv(pd.DataFrame(warnings, columns=["group", "warning"])),
    }
    if len(groups[0].entries) > 1 and len(averages := comparison.average()):
        files["averages.csv"] = _csv(averages)
    for image in filter(None, [overview, *(image for own in images.values() for image in own)]):
        files[f"figures/{image.name}"] = image.content
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    write_archive(comparison, folder / "result.baranov")
    _write_draws(comparison, folder / "draws")


def holds_results(folder: str | PathLike[str]) -> bool:
    return any(os.path.lexists(Path(folder, name)) for name in _NAMES)


def write_folder(comparison: Comparison, folder: str | PathLike[str], force: bool) -> None:
    require_writable(folder, force)
    folder = Path(folder)

    def still_free() -> None:
        require_free([folder / name for name in _NAMES], force)  # another run may have finished

    with writing_to(folder), replacing(folder, _NAMES, still_free) as staging:
        _write_all(comparison, staging)
