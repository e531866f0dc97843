"""The zip that holds a saved document and its arrays."""

import io
import json
import zipfile
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from baranov.analysis.comparison.ranking import Entry
from baranov.errors import InputError
from baranov.families.curve import Curve
from baranov.files import atomically, require_free, writing_to
from baranov.storage import schema
from baranov.storage.soundness import require_sound

_INDEX = "result.json"
_MOST_BYTES = 8 * 2**30


def write_archive(result: schema.Saved, path: Path) -> None:
    with zipfile.ZipFile(path, "w") as archive:

        def encode(value: Any) -> Any:
            if isinstance(value, Entry):
                return schema.entry_document(value)
            if not isinstance(value, np.ndarray):
                return value.item()  # a NumPy scalar
            dtype = "str" if value.dtype.kind == "U" else value.dtype.name
            if value.size < 500:
                return {"array": value.ravel().tolist(), "shape": value.shape, "dtype": dtype}
            name = f"arrays/{len(archive.filelist)}.npy"
            with archive.open(name, "w") as member:
                np.save(member, value, allow_pickle=False)
            return {"array": name, "shape": value.shape, "dtype": dtype}

        archive.writestr(
            _INDEX, json.dumps(schema.to_document(result), default=encode), zipfile.ZIP_DEFLATED
        )


def save(result: schema.Saved, path: str | PathLike[str], force: bool) -> None:
    require_free([Path(path)], force)
    with writing_to(Path(path)), atomically(Path(path)) as partial:
        write_archive(result, partial)


def read_archive(
    path: str | PathLike[str], curves: Sequence[Curve], make: schema.MakeModel
) -> schema.Saved:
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

            def decode(document: schema.Document) -> Any:
                if document.keys() != {"array", "shape", "dtype"}:
                    return document
                if isinstance(document["array"], str):
                    return np.load(io.BytesIO(archive.read(document["array"])), allow_pickle=False)
                return np.array(document["array"], dtype=document["dtype"]).reshape(
                    document["shape"]
                )

            document = json.loads(archive.read(_INDEX), object_hook=decode)
        if document["format"] > schema.FORMAT:
            raise InputError(
                f"{file} is in format {document['format']}, from a later Baranov. Upgrade to "
                "open it."
            )
        result = schema.from_document(document, curves, make)
        require_sound(result)
        return result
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
