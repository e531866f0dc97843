"""An edited result is refused by `load`, or else it can be used."""

import json
import zipfile
from copy import deepcopy
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

import baranov as bv

FIXTURES = Path(__file__).parent / "fixtures"
FIT = ("groups", 0, "entries", 0, "fit")


def opened(path):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return json.loads(members.pop("result.json")), members


def edited(document, members, place, value, path):
    document = deepcopy(document)
    reduce(getitem, place[:-1], document)[place[-1]] = value
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {"result.json": json.dumps(document)}).items():
            archive.writestr(name, content)
    return path


def is_array(value):
    return isinstance(value, dict) and "array" in value


def places(value, place=()):
    """Of everything in a document. The first of a list stands for the rest."""
    if isinstance(value, dict) and not is_array(value):
        parts = value.items()
    else:
        parts = enumerate(value[:1] if isinstance(value, list) else ())
    for key, part in parts:
        yield (*place, key), part
        yield from places(part, (*place, key))


def shortened(value):
    if not is_array(value):
        return value[:-1]
    rows, *rest = value["shape"]
    kept = value["array"][: len(value["array"]) // rows * (rows - 1)]
    return value | {"array": kept, "shape": [rows - 1, *rest]}


def damages(value):
    yield from (None, 3 if isinstance(value, str) else "text")
    if is_array(value):
        yield {"array": [1.0, 2.0], "shape": [2], "dtype": "float64"}
    if is_array(value) and isinstance(value["array"], list) and value["array"]:
        yield shortened(value)
        yield value | {"array": ["text"] * len(value["array"]), "dtype": "str"}
    if isinstance(value, list) and value:
        yield shortened(value)


@pytest.mark.quick
@pytest.mark.parametrize(
    "place",
    [
        ("groups", 0, "answer", "names"),
        (*FIT, "table", "columns", "stock"),
        (*FIT, "table", "covariates", "x"),
        (*FIT, "table", "rows"),
        (*FIT, "estimate", "values"),
        (*FIT, "estimate", "names"),
        (*FIT, "intervals", "profile"),
    ],
    ids=lambda place: " ".join(place[-2:]),
)
def test_a_shortened_part_is_refused(place, tmp_path):
    document, members = opened(FIXTURES / "centred.baranov")
    value = shortened(reduce(getitem, place, document))
    with pytest.raises(bv.InputError, match="it is damaged"):
        bv.load(edited(document, members, place, value, tmp_path / "edited"))


@pytest.mark.native
def test_no_damage_gives_a_later_traceback(tmp_path):
    model = bv.Depletion(pooled="poisson", effects=["density ~ habitat"])
    sites = bv.datasets.load("sites_simulated").head(8)
    bv.compare(model, sites, seed=1, draws=100).save(tmp_path / "whole")
    assert bv.load(tmp_path / "whole").posterior(model.name)
    document, members = opened(tmp_path / "whole")
    for place, value in places(document):
        for damage in damages(value):
            try:
                result = bv.load(edited(document, members, place, damage, tmp_path / "edited"))
            except bv.InputError:
                continue
            assert repr(result) and result.to_dict() and len(result.summary()), place
