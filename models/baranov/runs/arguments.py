"""Turns a run's parsed options into a table, and a request for models."""

import re
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from baranov import datasets
from baranov.advice import FILE_OPTIONS, RESHAPINGS, complaint_of, offered_advice
from baranov.api.families import public_class
from baranov.errors import InputError, listing
from baranov.families import DECLARED
from baranov.inference.model.priors import Prior
from baranov.studies.request import Request, usual_models
from baranov.tables.layout.frames import selected, with_missing
from baranov.tables.reader import read_table
from baranov.tables.roles.units import with_units


def pairs_of(option: str, texts: tuple[str, ...], example: str) -> list[tuple[str, str]]:
    if bad := [text for text in texts if "=" not in text]:
        raise InputError(f"Cannot read {option} '{bad[0]}'. Write it like {option} {example}.")
    return [(text.partition("=")[0].strip(), text.partition("=")[2].strip()) for text in texts]


def columns_of(arguments: dict[str, Any]) -> dict[str, Any]:
    """A role that is named twice gets both columns."""
    found = {key: list(arguments[key]) for key in RESHAPINGS if arguments[key]}
    for role, header in pairs_of("--column", arguments["columns"], "catch=Landings"):
        found.setdefault(role.lower().replace("-", "_"), []).append(header)
    return {role: headers[0] if len(headers) == 1 else headers for role, headers in found.items()}


def priors_of(texts: tuple[str, ...]) -> dict[str, Prior]:
    example, priors = "'N=LogNormal(mu=9, sigma=0.5)'", {}
    for name, text in pairs_of("--prior", texts, example):
        try:
            distribution, inside = re.fullmatch(r"(\w+)\s*\((.*)\)", text).groups()  # type: ignore[union-attr]
            arguments = {
                key.strip(): float(value)
                for key, value in (part.split("=") for part in inside.split(","))
            }
        except (AttributeError, ValueError):
            raise InputError(
                f"Cannot read the prior '{text}'. Write it like --prior {example}."
            ) from None
        if name in priors:
            raise InputError(f"There are two priors for {name}. Give --prior once for each name.")
        priors[name] = Prior(cast(Any, distribution), **arguments)
    return priors


def _bundled(name: str, arguments: dict[str, Any]) -> pd.DataFrame:
    """A data set, with the groups and the numbers released that its paper gives."""
    frame, by = datasets.with_design(name)
    arguments["by"] = arguments["by"] or by
    # A column that the user has worked out may be in another unit.
    units = frame.attrs["units"].items()
    frame.attrs["units"] = {role: unit for role, unit in units if role not in arguments["columns"]}
    if "each" not in arguments["columns"]:
        arguments["columns"] = datasets.GROUP_COLUMNS.get(name, {}) | arguments["columns"]
    return frame


def file_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `read_table`."""
    conditions = arguments["where"]
    where = " and ".join(f"({c})" if len(conditions) > 1 else c for c in conditions) or None
    return {option: arguments[option] for option in FILE_OPTIONS} | {"where": where}


def _frame(arguments: dict[str, Any]) -> pd.DataFrame:
    name, known = arguments["data"], list(datasets.catalogue().index)
    options = file_options(arguments)
    if name in known and not Path(name).is_file():
        frame = with_missing(_bundled(name, arguments), arguments["missing"])
        return selected(frame, options["where"], np.zeros(len(frame), dtype=bool))
    if isinstance(name, str) and re.fullmatch(r"\w{1,99}", name) and not Path(name).exists():
        hint = f"The data sets are {listing(known, 20)}."
        if like := sorted(str(path) for path in Path().glob(f"{name}.*") if path.is_file()):
            hint = f"Give the file's whole name, as in {like[0]}."
        raise InputError(f"There is no file or data set '{name}'. {hint}")
    try:
        return read_table(name, **options)
    except InputError as error:  # whose advice is worded for Python
        refusal = complaint_of(error)
        raise InputError(refusal.offering(offered_advice(refusal), "command line")) from None


def units_of(arguments: dict[str, Any]) -> dict[str, str]:
    pairs = pairs_of("--unit", arguments["units"], "length=cm")
    if len(units := dict(pairs)) < len(set(pairs)):
        raise InputError("A column has two units. Give --unit once for each.")
    return units


def data_of(family: str, arguments: dict[str, Any]) -> pd.DataFrame:
    units = units_of(arguments)
    return with_units(_frame(arguments), units, DECLARED[family].role_names)


def model_options(family: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """Those that were given."""
    names = [option.name.replace("-", "_") for option in DECLARED[family].options]
    given = {name: arguments.get(name) for name in (*names, "effects", "correlated")}
    return {
        name: value
        for name, value in given.items()
        if value is not None and value is not False and value != ()
    }


def request_of(family: str, arguments: dict[str, Any], data: pd.DataFrame | None = None) -> Request:
    """`data` is the table, if it has been read already."""
    arguments = arguments | {"columns": columns_of(arguments)}
    if data is None:
        data = data_of(family, arguments)  # which may add a data set's own groups to the arguments
    options = model_options(family, arguments) | {"priors": priors_of(arguments["priors"])}
    choose = usual_models(public_class(family), arguments["curves"], arguments["errors"], options)
    return Request(family, data, choose, arguments["columns"], arguments["by"], "command line")
