"""The seaweed's answer in words."""

from baranov.families.answering import Answering
from baranov.families.phrasing import Results, time_unit
from baranov.families.seaweed.spec import SeaweedSpec
from baranov.tables.table import Table


def _sentence(spec: SeaweedSpec, table: Table, results: Results) -> str:
    return (
        "Tagged weed is fished, and its tag found, at a rate of "
        f"{results['kF'].text(time_unit(table), first=True)}; tags are shed at a rate of "
        f"{results['M'].text()}."
    )


def _assumptions(spec: SeaweedSpec, table: Table) -> str:
    return "Every rate is constant, and each tag that drifts ashore is reported."


ANSWERING = Answering(
    subject="recoveries of tags on drifting seaweed (Tanaka 1972)",
    references=["Tanaka (1972). Nippon Suisan Gakkaishi 38: 25-28."],
    sentence=_sentence,
    units=lambda spec, table: dict.fromkeys(("kF", "M", "D", "H", "L"), time_unit(table)),
    assumptions=_assumptions,
)
