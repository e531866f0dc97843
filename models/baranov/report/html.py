"""Results as HTML: a notebook's view, and the self-contained report."""

import base64
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader

from baranov.analysis.comparison import ComparisonRecord
from baranov.report.conclusion import conclude, overall_conclusion
from baranov.report.tables import (
    Record,
    group_blocks,
    overview_grid,
    reading_blocks,
    result_blocks,
    warnings_of,
)
from baranov.report.wording import shortened

MOST_SECTIONS = 200


@dataclass
class Image:
    name: str
    title: str
    content: bytes

    @property
    def encoded(self) -> str:
        return base64.b64encode(self.content).decode()


@cache
def _templates() -> Environment:
    return Environment(loader=PackageLoader("baranov.report", ""), autoescape=True)


def notebook_view(result: Record) -> str:
    macros: Any = _templates().get_template("blocks.html").module
    body = macros.show(result_blocks(result), 4)
    return f'<style>{macros.styles()}</style><div class="baranov">{body}</div>'


def report_page(
    comparison: ComparisonRecord, images: dict[int, list[Image]], overview_image: Image | None
) -> str:
    """`images` holds the figures of the groups that have any, by position."""
    groups, run = comparison.groups, comparison.provenance
    sections = [
        {
            "label": group.label and shortened(group.label),
            "conclusion": conclude(comparison, group),
            "blocks": group_blocks(comparison, group),
            "figures": images.get(position, []),
            "warnings": [("warning", text) for text in warnings_of(group)],
        }
        for position, group in enumerate(groups[:MOST_SECTIONS])
    ]
    overview: list[Any] = [overview_grid(comparison)] if len(groups) > 1 else []
    if len(images) < len(groups) > 1:
        text = (
            f"Figures are drawn for the first {len(images)} groups, and sections for up to "
            f"{MOST_SECTIONS}."
        )
        overview.append(("note", f"{text} The CSV files hold every group."))
    facts = {
        "Command": run.get("command"),
        "Data": run["source"],
        "SHA-256": run["sha256"],
        "Seed": run["seed"],
        "Versions": ", ".join(f"{name} {version}" for name, version in run["versions"].items()),
    }
    source = str(run["source"] or "").replace("\\", "/").rpartition("/")[2]
    return (
        _templates()
        .get_template("report.html")
        .render(
            title=f"{comparison.family.capitalize()} analysis"
            + (f" of {source}" if source else "")
            + (" (partial)" if run.get("interrupted") else ""),
            conclusion=overall_conclusion(comparison),
            overview=overview,
            overview_figure=overview_image,
            sections=sections,
            reading=reading_blocks(next((g for g in groups if g.shown.fit.table.roles), groups[0])),
            facts={name: value for name, value in facts.items() if value is not None},
        )
    )
