"""Writes everything that `--out` gives. Nothing old is touched until all the new files exist."""

import math
import os
import secrets
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from baranov.analysis import summaries
from baranov.analysis.comparison import ComparisonRecord
from baranov.analysis.ranking import Group
from baranov.effects.model import SHIFT_YEAR
from baranov.files import require_free, writing_to
from baranov.report.conclusion import partial_notice
from baranov.report.html import MOST_SECTIONS, Image, report_page
from baranov.report.json_output import comparison_json, json_text
from baranov.report.replacement import MANIFEST, recover, replacing
from baranov.report.tables import warnings_of
from baranov.report.wording import csv_text, file_name
from baranov.storage.archive import write_archive

_NAMES = (
    "report.html", "results.json", "result.baranov", "answer.csv", "comparison.csv",
    "estimates.csv", "averages.csv", "by_group.csv", "bootstrap.csv", "warnings.csv", "figures",
    "draws", MANIFEST,
)  # fmt: skip
_FULLY_ILLUSTRATED, _ILLUSTRATED = 4, 60
_MOST_EFFECTS = 8


def require_writable(folder: str | PathLike[str], force: bool) -> None:
    """Run before the fits, so that no work is lost to a bad destination."""
    with writing_to(Path(folder)):
        recover(Path(folder))
    require_free([Path(folder, name) for name in _NAMES], force)
    existing = next(
        path for path in (Path(folder), *Path(folder).absolute().parents) if os.path.lexists(path)
    )
    with writing_to(Path(folder)):
        # Not tempfile, which on Windows tries name after name where it may not write.
        probe = existing / f".{secrets.token_hex(8)}.partial"
        probe.touch(exist_ok=False)
        probe.unlink()


def _csv(frame: pd.DataFrame) -> bytes:
    """With a byte-order mark, without which Excel misreads Japanese."""
    return (
        frame.map(csv_text).to_csv(index=False, lineterminator="\n").encode("utf-8-sig", "replace")
    )


def _plots(
    comparison: ComparisonRecord, group: Group, full: bool
) -> Iterator[tuple[str, str, Any]]:
    from baranov.report.effect_figures import plotted_covariates
    from baranov.report.figures import plot_comparison, plot_fit, plot_posterior

    fit, posterior = group.shown.fit, group.shown.posterior
    if not fit.estimate.names:
        return

    def of_best(kind: str, *names: str) -> Any:
        return plot_posterior(posterior, kind, names) if posterior else plot_fit(fit, kind, names)

    yield "fit", "The data and the fitted model", of_best("fit")
    if not full:
        return
    if fit.picture().curves:
        yield "curves", "The curves behind the fit", of_best("curves")
    if fit.by_group:
        yield "by-group", f"Each {fit.by_group.by[0]}'s own estimates", of_best("groups")
    for number, name in enumerate(plotted_covariates(fit)[:_MOST_EFFECTS], 1):
        yield f"effect-{number}-{file_name(name)}", f"The effect of {name}", of_best("effect", name)
    if SHIFT_YEAR in fit.estimate.names:
        yield (
            "shift-profile",
            "The fit for each year of the shift",
            plot_fit(fit, "profile", (SHIFT_YEAR,)),
        )
    if sum(math.isfinite(entry.fit.aic) for entry in group.sets[0]) > 1:
        yield (
            "comparison",
            "The models compared",
            plot_comparison(comparison, "criteria", group.label),
        )
    yield "residuals", "Residuals should show no pattern", plot_fit(fit, "residuals")
    if "change_day" in fit.estimate.names:
        yield (
            "change-day-profile",
            "The fit for each change day",
            plot_fit(fit, "profile", ("change_day",)),
        )
    if posterior:
        if posterior.change_chances:
            yield "change-day", "When the change probably came", of_best("change_day")
        yield "predictive", "Data that the model would produce", of_best("predictive")
        yield "pareto-k", "Observations that sway the fit", of_best("pareto_k")
        yield "trace", "Whether the chains agree", of_best("trace")
        yield "pairs", "How the parameters trade off", of_best("pairs")


def _stem(position: int, group: Group) -> str:
    """The number keeps apart groups whose names differ only in what a file name cannot hold."""
    return "" if group.label is None else f"{position + 1:03d}-{file_name(group.label)}-"


def _write_draws(comparison: ComparisonRecord, folder: Path) -> None:
    """Every model of a few groups; with more groups, the model shown for each of the first."""
    for position, group in enumerate(comparison.groups[:MOST_SECTIONS]):
        entries = group.criteria if len(comparison.groups) <= _FULLY_ILLUSTRATED else [group.shown]
        for rank, entry in enumerate(entries, 1):
            if entry.posterior:
                import xarray

                from baranov.analysis.inference_data import arviz_groups

                folder.mkdir(exist_ok=True)
                path = folder / f"{_stem(position, group)}{rank}-{file_name(entry.name)}.nc"
                xarray.DataTree.from_dict(arviz_groups(entry.posterior)).to_netcdf(
                    path, engine="h5netcdf"
                )


def _write_all(comparison: ComparisonRecord, folder: Path) -> None:
    from baranov.report.figures import plot_comparison
    from baranov.report.style import png

    groups = comparison.groups
    images = {
        position: [
            Image(f"{_stem(position, group)}{name}.png", title, png(figure))
            for name, title, figure in _plots(comparison, group, len(groups) <= _FULLY_ILLUSTRATED)
        ]
        for position, group in enumerate(groups[:_ILLUSTRATED])
    }
    overview = (
        Image(
            "groups.png",
            "The main estimate of each group",
            png(plot_comparison(comparison, "groups", None)),
        )
        if len(groups) > 1
        else None
    )
    warnings = [(group.label, text) for group in groups for text in warnings_of(group)]
    if comparison.provenance.get("interrupted"):
        planned = comparison.provenance.get("groups_planned")
        warnings.insert(0, (None, partial_notice(len(groups), planned)))
    files = {
        "report.html": report_page(comparison, images, overview).encode("utf-8", "replace"),
        "results.json": json_text(comparison_json(comparison)).encode(),
        "answer.csv": _csv(summaries.answers_table(comparison)),
        "comparison.csv": _csv(summaries.criteria_table(comparison)),
        "estimates.csv": _csv(summaries.comparison_summary(comparison)),
        "warnings.csv": _csv(pd.DataFrame(warnings, columns=["group", "warning"])),
    }
    if len(groups[0].entries) > 1 and len(averages := summaries.averages_table(comparison, {})):
        files["averages.csv"] = _csv(averages)
    for name, frame in (
        ("by_group", summaries.groups_table(comparison)),
        ("bootstrap", summaries.bootstrap_table(comparison)),
    ):
        if len(frame):
            files[f"{name}.csv"] = _csv(frame)
    for image in filter(None, [overview, *(image for own in images.values() for image in own)]):
        files[f"figures/{image.name}"] = image.content
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    write_archive(comparison, folder / "result.baranov")
    _write_draws(comparison, folder / "draws")


def holds_results(folder: str | PathLike[str]) -> bool:
    return any(os.path.lexists(Path(folder, name)) for name in _NAMES)


def write_folder(comparison: ComparisonRecord, folder: str | PathLike[str], force: bool) -> None:
    require_writable(folder, force)
    folder = Path(folder)

    def still_free() -> None:
        require_free([folder / name for name in _NAMES], force)  # another run may have finished

    with writing_to(folder), replacing(folder, _NAMES, still_free) as staging:
        _write_all(comparison, staging)
