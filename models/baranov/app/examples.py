"""A bundled data set as a run, with a file of its own like any upload."""

from baranov import datasets
from baranov.app.uploads import Uploads
from baranov.runs.run import Run


def examples_by_family() -> dict[str, dict[str, str]]:
    """Each one's description and source, by name."""
    found: dict[str, dict[str, str]] = {}
    for name, entry in datasets.catalogue().iterrows():
        found.setdefault(entry["family"], {})[str(name)] = entry["description"]
    return found


def example_run(name: str, uploads: Uploads) -> Run:
    frame, by = datasets.with_design(name)
    file = uploads.add(f"{name}.csv", frame.to_csv(index=False).encode())
    run = Run((file,), file.name, frame.attrs["family"]).setting("by", by)
    run = run.setting("unit", [f"{role}={unit}" for role, unit in frame.attrs["units"].items()])
    for role, headers in datasets.GROUP_COLUMNS.get(name, {}).items():
        run = run.naming(role, headers)
    return run
