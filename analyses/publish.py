"""Copies a run's tables into the manual, and its main figures into figures/."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).parent.parent
FIGURES = (
    "thesis_fig_1b", "thesis_fig_3", "kitada_kishino_fig_3", "kitada_kishino_change_day",
    "abalone_states", "depletion_comparison",
)  # fmt: skip
DIAGNOSED = ("recruitment", "selectivity", "tagging", "depletion", "sighting")
DIAGNOSTICS = ("fit", "residuals", "trace", "pairs", "predictive", "pareto_k")


def fill(page: Path, blocks: Mapping[str, str]) -> None:
    """Replaces what stands between `<!-- name -->` and `<!-- end -->`."""

    def filled(match: re.Match[str]) -> str:
        name = match[1]
        return f"<!-- {name} -->\n{blocks[name]}\n<!-- end -->" if name in blocks else match[0]

    text = page.read_text("utf-8")
    page.write_text(re.sub(r"<!-- (\w+) -->\n.*?<!-- end -->", filled, text, flags=re.S), "utf-8")


def publish(out: Path, blocks: Mapping[str, str]) -> None:
    for name in (*FIGURES, *(f"{own}_{kind}" for own in DIAGNOSED for kind in DIAGNOSTICS)):
        shutil.copyfile(out / "figures" / f"{name}.png", ROOT / "figures" / f"{name}.png")
    for page in ("README.md", "docs/reproduction.md"):
        fill(ROOT / page, blocks)
