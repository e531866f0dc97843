"""Natural mortality, as the parameter that every design of tagging has."""

from baranov.inference.model.parameters import Parameter, SpecialParameter

RATE_OF = {"F1": "F", "F2": "F", "M1": "M", "M2": "M"}  # that each phase is a part of
WHEN = {"1": " up to the change", "2": " after the change"}


def mortality(name: str, total: float, labels: tuple[str, ...] = ()) -> Parameter:
    return SpecialParameter(
        name,
        total / 2,
        closed=True,
        scale=total,
        labels=labels,
        parent=RATE_OF.get(name, ""),
        meaning="natural mortality, with tag loss and emigration" + WHEN.get(name[-1], ""),
        implied=lambda given: (
            given[name.replace("M", "Z")] - given.get(name.replace("M", "F"), given.get("F"))
        ),
        at_bound="Fishing alone explains the decline in recoveries, so compare the model with M "
        "fixed at 0 or at a known value. The other SEs take M as known.",
    )
