"""Results as HTML: a notebook's view, and the self-contained report."""

import base64
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader

from baranov.analysis.comparison.record import ComparisonRecord
from baranov.report.files.contents import MOST_SECTIONS, OVERVIEW, Image
from baranov.report.text.blocks import Block
from baranov.report.text.equations import typeset
from baranov.report.text.glossary import explained
from baranov.report.text.methods import methods_of
from baranov.report.text.sections import (
    Record,
    comparison_blocks,
    estimate_blocks,
    group_opening,
    name_blocks,
    opening_of,
    result_blocks,
)
from baranov.report.text.wording import apart_from_options, capitalised, shortened


@cache
def templates() -> Environment:
    found = Environment(loader=PackageLoader("baranov.report.files", ""), autoescape=True)
    found.filters |= {
        "typeset": typeset,
        "apart_from_options": apart_from_options,
        "capitalised": capitalised,
    }
    return found


def notebook_view(result: Record) -> str:
    return blocks_view(result_blocks(result))


def blocks_view(blocks: list[Block]) -> str:
    macros: Any = templates().get_template("blocks.html").module
    body = macros.show(blocks, 4, labelled=False)
    styles = templates().get_template("blocks.css").render()
    return f'<style>{styles}</style><div class="baranov">{body}</div>'


def opening_view(comparison: ComparisonRecord) -> str:
    """The top of the report without its figures, which take a while to draw."""
    macros: Any = templates().get_template("blocks.html").module
    return str(macros.first_part(opening_of(comparison), [], 2, "warnings"))


def body_of(page: str) -> str:
    """What another page can hold of a report."""
    return page.partition('<body class="baranov">')[2].rpartition("</body>")[0]


def _shown(images: list[Image], position: int, main: bool) -> list[dict[str, str]]:
    return [
        {"title": image.title, "encoded": base64.b64encode(image.svg).decode()}
        for image in images
        if (image.position, image.main) == (position, main)
    ]


def _details(comparison: ComparisonRecord, position: int, images: list[Image]) -> dict[str, Any]:
    """What is folded away of one group."""
    group = comparison.groups[position]
    found = {
        "compared": comparison_blocks(comparison, group, in_full=True),
        "estimates": estimate_blocks(comparison, group, in_full=True),
        "names": name_blocks(comparison, group),
        "figures": _shown(images, position, False),
    }
    if len(comparison.groups) == 1:
        return found
    return found | {
        "label": shortened(group.label),
        "opening": group_opening(comparison, group),
        "main": _shown(images, position, True),
    }


def facts_of(run: dict[str, Any]) -> dict[str, Any]:
    facts = {
        "Command": run.get("command"),
        "Data": run["source"],
        "SHA-256": run["sha256"],
        "Seed": run["seed"],
        "Versions": ", ".join(f"{name} {version}" for name, version in run["versions"].items()),
    }
    return {name: value for name, value in facts.items() if value is not None}


def title_of(comparison: ComparisonRecord) -> str:
    run, groups = comparison.provenance, comparison.groups
    fits = [group.shown.fit for group in groups]
    title = next((fit for fit in fits if fit.estimate.names), fits[0]).study.title
    source = str(run["source"] or "").replace("\\", "/").rpartition("/")[2]
    # A file keeps its name. A bundled data set has none, and is named in words.
    source = source if "." in source else source.replace("_", " ")
    parts = [source, groups[0].label if len(groups) == 1 else None]
    about = ", ".join(shortened(part) for part in parts if part)
    return title + (about and f": {about}") + (" (partial)" if run.get("interrupted") else "")


def report_page(comparison: ComparisonRecord, images: list[Image]) -> str:
    count = len(comparison.groups)
    details = [_details(comparison, place, images) for place in range(min(count, MOST_SECTIONS))]
    drawn = max((image.position for image in images), default=0) + 1
    limits = ""
    if count > drawn >= 10:
        limits = (
            f"Figures are drawn for the first {drawn} groups, and sections for up to "
            f"{MOST_SECTIONS}. The workbook holds every group."
        )
    blocks = [
        block for own in details for block in own["compared"] + own["estimates"] + own["names"]
    ]
    return (
        templates()
        .get_template("report.html")
        .render(
            title=title_of(comparison),
            opening=opening_of(comparison),
            main=_shown(images, OVERVIEW if count > 1 else 0, True),
            details=details,
            limits=limits,
            glossary=explained(blocks),
            methods=methods_of(comparison),
            facts=facts_of(comparison.provenance),
        )
    )
