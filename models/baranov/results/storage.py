"""Saves and loads results: a zip of JSON and .npy files, with no pickle. See docs/files.md."""

import io
import json
import zipfile
from collections.abc import Sequence
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

import baranov
from baranov.errors import InputError
from baranov.families.base import Model
from baranov.families.curve import Curve
from baranov.files import atomically, require_free, writing_to
from baranov.inference.checks import Goodness
from baranov.inference.criteria import Criteria
from baranov.inference.priors import Prior
from baranov.inference.problem import Notice
from baranov.inference.sampling import Chains, Settings
from baranov.results.comparison import Comparison
from baranov.results.estimate import Estimate
from baranov.results.fit import Fit
from baranov.results.hypotheses import TestResult
from baranov.results.posterior import Posterior
from baranov.results.ranking import Entry, Group
from baranov.tables.table import Table

FORMAT = 1
_INDEX = "result.json"
_MOST_BYTES = 8 * 2**30
_FAMILIES = ("Recruitment", "Selectivity", "Tagging", "Depletion", "Sighting", "Seaweed")
Record = dict[str, Any]


def _priors_record(priors: Any) -> Record:
    return {name: [prior.distribution, dict(prior.arguments)] for name, prior in priors.items()}


def _priors(record: Record) -> dict[str, Prior]:
    return {
        name: Prior(distribution, **arguments) for name, (distribution, arguments) in record.items()
    }


def _model_record(model: Model) -> Record:
    options = {f.name: getattr(model, f.name) for f in fields(model)} | {
        "priors": _priors_record(model.priors)
    }
    if isinstance(curve := options.get("curve"), Curve):
        options["curve"] = {
            "name": curve.name,
            "equation": curve.equation,
            "gillnet": getattr(model, "_is_gillnet", False),
        }
    return {"class": type(model).__name__, "options": options}


def _fit_record(fit: Fit) -> Record:
    fit.to_dict()  # works out the intervals and checks, which are stored as they stand
    return {
        "model": _model_record(fit.model),
        "table": asdict(fit._table) | {"rows": [str(row) for row in fit._table.rows]},
        "at": fit._at and {name: np.asarray(value).tolist() for name, value in fit._at.items()},
        "estimate": asdict(fit._estimate),
        "intervals": fit._ends,
        "goodness": asdict(fit._goodness),
        "notices": fit._notices,
    }


def _posterior_record(posterior: Posterior) -> Record:
    chains = posterior._chains
    return {
        "priors": _priors_record(posterior.priors),
        "settings": asdict(posterior._settings),
        "chains": {"draws": chains.draws, "statistics": chains.statistics, "modes": chains.modes},
        "quantities": posterior._unkept_values(),
        "summary": posterior._table,
        "criteria": asdict(posterior._criteria),
        "sensitivity": posterior._sensitivity,
        "change_probabilities": posterior._choice,
        "notices": posterior._notices,
    }


def _entry_record(entry: Entry) -> Record:
    posterior = entry.posterior and _posterior_record(entry.posterior)
    return {
        "name": entry.name,
        "fit": _fit_record(entry.fit),
        "posterior": posterior,
        "mishap": entry.mishap,
    }


def _record(result: Any) -> Record:
    if isinstance(result, Fit):
        return {"kind": "fit", **_entry_record(Entry(result.name, result))}
    if isinstance(result, Posterior):
        return {"kind": "posterior", **_entry_record(Entry(result.fit.name, result.fit, result))}
    groups = [
        {
            "label": g.label,
            "entries": g.entries,
            "tests": list(map(asdict, g.tests)),
        }
        for g in result._groups
    ]
    return {
        "kind": "comparison",
        "family": result.family,
        "interval": result._interval,
        "run": result._provenance,
        "groups": groups,
    }


def write_archive(result: Any, path: Path) -> None:
    with zipfile.ZipFile(path, "w") as archive:

        def encode(value: Any) -> Any:
            if isinstance(value, Entry):  # one at a time, since their draws add up
                return _entry_record(value)
            if not isinstance(value, np.ndarray):
                return value.item()  # a NumPy scalar
            if value.size < 500:
                return {
                    "array": value.ravel().tolist(),
                    "shape": value.shape,
                    "dtype": value.dtype.name,
                }
            name = f"arrays/{len(archive.filelist)}.npy"
            with archive.open(name, "w") as member:
                np.save(member, value, allow_pickle=False)
            return {"array": name, "shape": value.shape, "dtype": value.dtype.name}

        record = {
            "format": FORMAT,
            "written_by": f"baranov {baranov.__version__}",
            **_record(result),
        }
        archive.writestr(_INDEX, json.dumps(record, default=encode), zipfile.ZIP_DEFLATED)


def save(result: Any, path: str | PathLike[str], force: bool) -> None:
    require_free([Path(path)], force)
    with writing_to(Path(path)), atomically(Path(path)) as partial:
        write_archive(result, partial)


def _absent_curve(record: Record) -> Curve:
    """Code is never stored. Without it the numbers still open, but nothing new can be computed."""

    def refuse(*_: Any) -> NoReturn:
        raise InputError(
            f"This needs the curve '{record['name']}'. Pass it: load(path, curves=[curve])."
        )

    return Curve(
        record["name"],
        (lambda length, mesh_ratio: refuse()) if record["gillnet"] else refuse,
        refuse,
        record["equation"],
    )


def _model(record: Record, curves: Sequence[Curve]) -> Model:
    options = record["options"] | {"priors": _priors(record["options"]["priors"])}
    if isinstance(stored := options.get("curve"), dict):
        options["curve"] = next(
            (c for c in curves if c.name == stored["name"]), None
        ) or _absent_curve(stored)
    return getattr(baranov, _FAMILIES[_FAMILIES.index(record["class"])])(**options)


def _notices(records: list[list[Any]]) -> list[Notice]:
    return [Notice(*record) for record in records]


def _entry(record: Record, curves: Sequence[Curve]) -> Entry:
    stored, sampled, posterior = record["fit"], record["posterior"], None
    fit = Fit._restored(
        _model(stored["model"], curves),
        Table(**stored["table"] | {"rows": np.array(stored["table"]["rows"])}),
        Estimate(**stored["estimate"] | {"notices": _notices(stored["estimate"]["notices"])}),
        _at=stored["at"],
        _ends=stored["intervals"],
        _goodness=Goodness(**stored["goodness"]),
        _notices=_notices(stored["notices"]),
    )
    if sampled:
        posterior = Posterior.__new__(Posterior)
        posterior.__dict__.update(
            fit=fit,
            priors=_priors(sampled["priors"]),
            _settings=Settings(**sampled["settings"]),
            _chains=Chains(**sampled["chains"]),
            _values=sampled["quantities"],
            _table=sampled["summary"],
            _criteria=Criteria(**sampled["criteria"]),
            _sensitivity=sampled["sensitivity"],
            _choice=sampled["change_probabilities"],
            _notices=_notices(sampled["notices"]),
        )
    return Entry(record["name"], fit, posterior, record["mishap"])


def _result(record: Record, curves: Sequence[Curve]) -> Fit | Posterior | Comparison:
    if record["kind"] != "comparison":
        entry = _entry(record, curves)
        return entry.posterior or entry.fit
    groups = [
        Group(
            g["label"],
            [_entry(e, curves) for e in g["entries"]],
            [TestResult(**t) for t in g["tests"]],
        )
        for g in record["groups"]
    ]
    return Comparison(record["family"], groups, record["interval"], record["run"])


def load(path: str | PathLike[str], *, curves: Sequence[Curve] = ()) -> Any:
    """Opens a saved `Fit`, `Posterior` or `Comparison`, or the folder that `--out` wrote.

    A result of your own curve needs that curve in `curves` before it can plot or predict.
    """
    file = Path(path)
    if file.is_dir():
        # A run that was killed while it replaced another leaves the file in its staging folder.
        file = next(
            iter([*file.glob("result.baranov"), *file.glob(".writing-*/old/result.baranov")]),
            file / "result.baranov",
        )
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("too large")

            def decode(record: Record) -> Any:
                if record.keys() != {"array", "shape", "dtype"}:
                    return record
                if isinstance(record["array"], str):
                    return np.load(io.BytesIO(archive.read(record["array"])), allow_pickle=False)
                return np.array(record["array"], dtype=record["dtype"]).reshape(record["shape"])

            record = json.loads(archive.read(_INDEX), object_hook=decode)
        if record["format"] > FORMAT:
            raise InputError(
                f"{file} is in format {record['format']}, from a later Baranov. Upgrade to open it."
            )
        return _result(record, curves)
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"Cannot read {file}: {(error.strerror or 'it is damaged').lower()}. Check the path."
        ) from None
    except Exception:  # damage can surface in the zip, the JSON, an array or a missing key
        raise InputError(
            f"{file} is not a result saved by Baranov, or it is damaged. Run the fit again."
        ) from None
