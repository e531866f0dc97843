"""Does the fits of a run, with all else that its options ask for."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from baranov.analysis.comparison.record import ComparisonRecord
from baranov.analysis.comparison.running import compared
from baranov.analysis.fit.resampling import with_bootstraps
from baranov.analysis.probability import require_readable, with_probabilities
from baranov.errors import InputError
from baranov.studies.request import Request


def require_askable(arguments: dict[str, Any]) -> None:
    if arguments["probabilities"] and arguments["mle_only"]:
        raise InputError("A probability comes from the posterior. Leave out --mle-only.")
    for condition in arguments["probabilities"]:
        require_readable(condition)


def require_answered(comparison: ComparisonRecord) -> None:
    """After the results are out, so that a slip in a condition loses nothing."""
    for condition in comparison.groups[0].probabilities:
        found = [group.probabilities[condition] for group in comparison.groups]
        if all(isinstance(own, str) for own in found):
            raise InputError(f"There is no probability of '{condition}'. {found[0]}")
    for name in comparison.groups[0].decisions:
        made = [group.decisions[name] for group in comparison.groups]
        if not any(own.sentence for own in made):
            raise InputError(made[0].cautions[0])


def fitted(
    request: Request,
    arguments: dict[str, Any],
    workers: int | Executor | None,
    progress: Callable[[int, int], object] | None,
) -> ComparisonRecord:
    settings = {name: arguments[name] for name in ("mle_only", "interval", "seed", "draws")}
    comparison = compared(request, workers=workers, progress=progress, **settings)
    if conditions := list(arguments["probabilities"]):
        comparison = with_probabilities(comparison, conditions)
    if kind := arguments["bootstrap"]:
        replicates, seed = arguments["replicates"], arguments["seed"]
        return with_bootstraps(comparison, kind, replicates, seed, workers)
    return comparison


def sign(provenance: dict[str, Any], command: str, request: Request | None) -> None:
    """Records the command, and the file's own checksum, which a reader can verify."""
    provenance["command"] = command
    if request and (checksum := request.frame.attrs.get("sha256")):
        provenance["sha256"] = checksum
