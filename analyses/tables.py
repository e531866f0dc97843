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
