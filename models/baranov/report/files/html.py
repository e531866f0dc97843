"""Results as HTML: a notebook's view, and the self-contained report."""

import base64
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader

from baranov.analysis.comparison.record import ComparisonRecord
from baranov.report.files.contents import MOST_SECTIONS, OVERVIEW, Image
from baranov.report.text.blocks import Block
from baranov.report.text.conclusion import (
    conclusion_of,
    overall_conclusion,
    partial_notice,
    study_of,
)
from baranov.report.text.equations import typeset
from baranov.report.text.glossary import explained
from baranov.report.text.methods import methods_of
from baranov.report.text.tables import (
    Record,
    answer_grid,
    group_blocks,
    overview_grid,
    reading_blocks,
    result_blocks,
)
from baranov.report.text.wording import shortened


@cache
def templates() -> Environment:
    found = Environment(loader=PackageLoader("baranov.report.files", ""), autoescape=True)
    found.filters["typeset"] = typeset
    return found


def notebook_view(result: Record) -> str:
    return blocks_view(result_blocks(result))


def blocks_view(blocks: list[Block]) -> str:
    macros: Any = templates().get_template("blocks.html").module
    body = macros.show(blocks, 4, labelled=False)
    return f'<style>{macros.styles()}</style><div class="baranov">{body}</div>'


def _shown(images: list[Image], position: int, main: bool) -> list[dict[str, str]]:
    return [
        {"title": image.title, "encoded": base64.b64encode(image.svg).decode()}
        for image in images
        if (image.position, image.main) == (position, main)
    ]


def _section(comparison: ComparisonRecord, position: int, images: list[Image]) -> dict[str, Any]:
    group = comparison.groups[position]
    answer = comparison.answer(group)
    return {
        "label": group.label and shortened(group.label),
        "conclusion": conclusion_of(comparison, group),
        "read_as": study_of([group]),
        "numbers": [answer_grid(answer)] if answer.names else [],
        "main": _shown(images, position, True),
        "blocks": group_blocks(comparison, group),
        "figures": _shown(images, position, False),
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


def report_page(comparison: ComparisonRecord, images: list[Image]) -> str:
    groups, run = comparison.groups, comparison.provenance
    sections = [_section(comparison, i, images) for i in range(min(len(groups), MOST_SECTIONS))]
    overview: list[Any] = [overview_grid(comparison)] if len(groups) > 1 else []
    last = max((image.position for image in images), default=0) + 1
    if len(groups) > last >= 10:
        text = f"Figures are drawn for the first {last} groups, and sections for up to "
        overview.append(("note", f"{text}{MOST_SECTIONS}. The CSV files hold every group."))
    blocks = [*overview, *(b for own in sections for b in own["numbers"] + own["blocks"])]
    partial = run.get("interrupted") and partial_notice(len(groups), run.get("groups_planned"))
    source = str(run["source"] or "").replace("\\", "/").rpartition("/")[2]
    return (
        templates()
        .get_template("report.html")
        .render(
            title=f"{groups[0].shown.fit.study.title} analysis"
            + (f" of {source}" if source else "")
            + (" (partial)" if run.get("interrupted") else ""),
            summary=overall_conclusion(comparison) if overview else partial,
            read_as=study_of(groups) if overview else "",
            glossary=explained(blocks),
            methods=methods_of(comparison),
            overview=overview,
            overview_figures=_shown(images, OVERVIEW, True),
            sections=sections,
            reading=reading_blocks(groups),
            facts=facts_of(run),
        )
    )
