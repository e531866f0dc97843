"""Each published table in its own layout, with our values beside the printed ones."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from analyses.study import Study

_MARKS = {"agrees": "", "agrees_at_paper_inputs": " ‡", "misprint": " §", "differs": " **≠**"}
KEY = (
    "Each cell is printed → computed. ‡ agrees at the paper's own inputs, § is a misprint, ≠ "
    "differs. The posterior is given as its median and 95% interval. WAIC and LOO keep every "
    "constant."
)
_AT_TIME = re.compile(r"(?!se\(|var\(|cv\(|loglik)(\w+)\((\w+)\)")


def _text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def markdown(frame: pd.DataFrame) -> str:
    rows = [frame.columns, ["---"] * frame.shape[1], *frame.fillna("").itertuples(index=False)]
    return "\n".join(f"| {' | '.join(map(_text, row))} |" for row in rows)


def _posterior(ends: tuple[float, float, float] | None) -> str:
    return "{:.3g} [{:.3g}, {:.3g}]".format(*ends) if ends else ""


def _model_rows(
    model: str, cells: pd.DataFrame, posterior: dict[str, Any]
) -> Iterator[dict[str, str]]:
    """Estimates on one line and spreads under them, as in the papers. Times run across."""
    lines: dict[str, dict[str, str]] = {}
    for cell in cells.itertuples():
        spread, at_time = (
            re.fullmatch(r"(se|var|cv)\((.*)\)", cell.quantity),
            _AT_TIME.fullmatch(cell.quantity),
        )
        line, column = (
            (spread or at_time).groups() if spread or at_time else ("estimate", cell.quantity)
        )
        digits = ".2f" if column.startswith(("aic", "loglik")) else ".4g"
        lines.setdefault(line, {})[column] = (
            f"{cell.printed} → {cell.computed:{digits}}{_MARKS[cell.verdict]}"
        )
    if posterior and "estimate" in lines:
        lines["estimate"] |= {name: f"{posterior[name]:.2f}" for name in ("WAIC", "LOO")}
        summaries = {
            name: posterior.get(name) for name in lines["estimate"] if name not in ("WAIC", "LOO")
        }
        if any(summaries.values()):
            lines["posterior"] = {name: _posterior(ends) for name, ends in summaries.items()}
    for position, (line, values) in enumerate(lines.items()):
        yield {"model": "" if position else model, "": line, **values}


def published_tables(cells: pd.DataFrame, studies: list[Study]) -> Iterator[tuple[str, str]]:
    """A file name and its Markdown, for each table of each paper."""
    posteriors = {(s.paper, *row): values for s in studies for row, values in s.posteriors.items()}
    for (paper, table), whole in cells.groupby(["paper", "table"], sort=False):
        parts = [f"# {paper}, {'in the text' if table == 'text' else f'table {table}'}", KEY]
        for data, part in whole.groupby("data", sort=False):
            frame = pd.DataFrame(
                row
                for model, own in part.groupby("model", sort=False)
                for row in _model_rows(model, own, posteriors.get((paper, table, data, model), {}))
            )
            last = [name for name in ("loglik", "aic", "WAIC", "LOO") if name in frame]
            parts += [f"## {data}", markdown(frame[[*frame.columns.drop(last), *last]])]
        yield f"{paper}_{table}.md", "\n\n".join(parts) + "\n"


# For each block of the manual: the paper, its table, and the data and models that are shown.
_MAIN = {
    "main_recruitment": (
        "hiramatsu_thesis",
        "2",
        "pink_salmon",
        "ricker/.*|beverton_holt/(log)?normal",
    ),
    "main_selectivity": ("hiramatsu_thesis", "5", "sole", ".*"),
    "main_tagging": ("hiramatsu_thesis", "8", "prawn", "multinomial|generalized_dispersed"),
    "main_depletion": ("hiramatsu_thesis", "10", "blue_crab", "leslie|lognormal|leslie/M=0.005"),
    "main_swimming_crab": ("hiramatsu_kitada_1991", "1", ".*", ".*"),
    "main_two_groups": ("kitada_kishino", "4", ".*", ".*"),
    "main_abalone": ("tanaka_et_al_1991", "3", ".*", ".*"),
    "main_seaweed": ("tanaka_1972", "1", ".*", ".*"),
}


def main_tables(cells: pd.DataFrame, studies: list[Study]) -> dict[str, pd.DataFrame]:
    """The estimates of each paper's main table, beside ours and the posterior's."""
    posteriors = {(s.paper, *row): values for s in studies for row, values in s.posteriors.items()}
    spreads = cells["quantity"].str.match(r"(se|var|cv)\(|loglik|aic|approximate\(|exact\(")
    found = {}
    for block, (paper, table, data, model) in _MAIN.items():
        own = cells[(cells["paper"] == paper) & (cells["table"] == table) & ~spreads]
        own = own[own["data"].str.fullmatch(data) & own["model"].str.fullmatch(model)]
        rows, last = [], ""
        for cell in own.itertuples():
            name = cell.data if own["data"].nunique() > 1 else cell.model
            ends = posteriors.get((paper, table, cell.data, cell.model), {}).get(cell.quantity)
            rows.append(
                {"model": "" if name == last else name, "quantity": cell.quantity}
                | {"printed": cell.printed, "ours": f"{cell.computed:.4g}{_MARKS[cell.verdict]}"}
                | ({"posterior": _posterior(ends)} if ends else {})
            )
            last = name
        found[block] = pd.DataFrame(rows)
    return found
