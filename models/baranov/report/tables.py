"""The tables that the terminal, the report and notebooks all show, as text in cells."""

from typing import Any

from baranov.report.blocks import Block, Grid
from baranov.report.conclusion import headline
from baranov.report.reading import column_notes, inspection_blocks
from baranov.report.wording import decimals, figure, shortened, span
from baranov.results.comparison import Comparison
from baranov.results.fit import Fit
from baranov.results.inspection import Inspection
from baranov.results.posterior import Posterior
from baranov.results.ranking import Entry, Group


def _verdict(entry: Entry) -> str:
    return "see warning" if entry.fit.status == "ok" and not entry.passed else entry.fit.status


def criteria_grid(group: Group) -> Grid:
    sampled = any(entry.posterior for entry in group.entries)
    several = sum(bool(peers[0].fit._estimate.names) for peers in group.sets) > 1
    quasi = any(entry.fit._estimate.estimator == "quasi" for entry in group.entries)
    rows = []
    for entry, c in group.criteria.items():
        row = [
            entry.name + " *" * (entry is group.best),
            _verdict(entry),
            decimals(c["n_parameters"], 0),
        ]
        row += [decimals(c["aic"]), decimals(c["delta_aic"]), decimals(c["aic_weight"])]
        row += [decimals(c["qaic"])] * quasi
        if sampled:
            refits = decimals(c["loo_refits"], 0) + "!" * (c["high_pareto_k"] > 0)
            row += [
                decimals(c[name], 1) for name in ("waic", "looic", "delta_looic", "delta_looic_se")
            ]
            row += [decimals(c["stacking_weight"]), refits]
        rows.append(row + [decimals(c["data_set"], 0)] * several)
    headers = ["model", "status", "k", "AIC", "dAIC", "weight"] + ["QAIC"] * quasi
    headers += ["WAIC", "LOO", "dLOO", "SE", "stack", "refits"] * sampled + ["rows"] * several
    caption = ["* preferred."] * bool(group.best)
    if sampled:
        caption.append(
            f"LOO leaves out one {group.shown.fit._estimate.unit}; refits counts those with a "
            "high Pareto k."
        )
    caption += ["! marks some left unrefitted."] * any(
        "!" in cell for row in rows for cell in row[1:]
    )
    caption += ["Only models fitted to the same rows are ranked together."] * several
    return Grid(headers, rows, ("status",), " ".join(caption))


def estimates_grid(entry: Entry, interval: str) -> Grid:
    estimate, ends, posterior = entry.fit._estimate, entry.fit._intervals(interval), entry.posterior
    rows = []
    for i, name in enumerate(estimate.names):
        row = [
            name,
            figure(estimate.values[i]),
            figure(estimate.covariance[i, i] ** 0.5, 3),
            span(*ends[i]),
        ]
        if posterior:
            row += [figure(posterior._table[i, 2]), span(*posterior._table[i, 3:5])]
        repeated = i and estimate.meanings[i] == estimate.meanings[i - 1]
        rows.append([*row, "" if repeated else estimate.meanings[i]])
    headers = ["parameter", "estimate", "SE", f"95% {'Wald' if interval == 'wald' else 'profile'}"]
    headers += ["median", "95% posterior"] * bool(posterior) + ["meaning"]
    return Grid(headers, rows, ("meaning",))


def overview_grid(comparison: Comparison) -> Grid:
    rows = []
    for group in comparison._groups:
        entry = group.shown
        main = [[n, figure(v), span(a, b)] for n, v, a, b in headline(entry, comparison._interval)]
        rows.append(
            [shortened(group.label), entry.name, _verdict(entry), *(main[0] if main else ["-"] * 3)]
        )
        rows += [["", "", "", *row] for row in main[1:] if row[0] == "density"]
    return Grid(
        ["group", "model", "status", "quantity", "estimate", "95% interval"],
        rows,
        ("model", "status", "quantity"),
    )


def entry_blocks(entry: Entry, interval: str) -> list[Block]:
    fit, posterior = entry.fit, entry.posterior
    blocks: list[Block] = [("heading", f"{entry.name} ({_verdict(entry)})")]
    if not fit._estimate.names:
        return blocks
    blocks += [("text", fit.equation), estimates_grid(entry, interval)]
    facts = [f"{fit.n_observations} observations"]
    facts += [f"log-likelihood {decimals(fit.loglik)}, AIC {decimals(fit.aic)}"] * (
        fit._estimate.estimator == "likelihood"
    )
    if (goodness := fit._goodness).c_hat > 0:
        facts.append(
            f"Pearson {figure(goodness.pearson)} and deviance {figure(goodness.deviance)} on "
            f"{goodness.df:.0f} df, c-hat {figure(goodness.c_hat, 3)}"
        )
    blocks.append(("note", "; ".join(facts) + "."))
    if posterior:
        settings, (size, r_hat) = posterior._settings, posterior._table[:, -2:].T
        blocks.append(
            (
                "note",
                "Priors: " + ", ".join(f"{n} ~ {p}" for n, p in posterior.priors.items()) + ".",
            )
        )
        blocks.append(
            (
                "note",
                f"NUTS: {settings.chains} chains of {settings.draws} draws, seed {settings.seed}; "
                f"R-hat at most {max(r_hat[r_hat > 0]):.3f}, bulk ESS at least "
                f"{min(size[size > 0]):.0f}, {posterior.divergences} divergences.",
            )
        )
        if likely := sorted(posterior._choice.items(), key=lambda item: -item[1])[:5]:
            blocks.append(
                (
                    "note",
                    "Most probable change days: "
                    + ", ".join(f"{d} ({p:.2f})" for d, p in likely)
                    + ".",
                )
            )
    return blocks


def reading_blocks(group: Group) -> list[Block]:
    table = group.shown.fit._table
    return [("note", text) for text in column_notes(table.roles, table.unused) + table.notes]


def group_blocks(comparison: Comparison, group: Group) -> list[Block]:
    blocks: list[Block] = [criteria_grid(group)] if len(group.entries) > 1 else []
    blocks += entry_blocks(group.shown, comparison._interval)
    if averaged := comparison._averaged(group):
        rows = [
            [
                r["quantity"],
                {"aic": "AIC"}.get(r["method"], r["method"]),
                figure(r["estimate"]),
                figure(r["se"], 3),
                span(r["lower"], r["upper"]),
            ]
            for r in averaged
        ]
        blocks.append(("heading", f"Averaged over the {averaged[0]['models']} models that passed"))
        blocks.append(
            Grid(["quantity", "weights", "estimate", "SE", "95% interval"], rows, ("weights",))
        )
    if group.tests:
        rows = [[t.name, figure(t.statistic), str(t.df), figure(t.p_value, 2)] for t in group.tests]
        notes = " ".join(f"On {test.name}: {test.note}" for test in group.tests if test.note)
        blocks += [
            ("heading", "Likelihood-ratio tests"),
            Grid(["test", "statistic", "df", "p"], rows, caption=notes),
        ]
    return blocks


def warnings_of(group: Group) -> list[str]:
    """Each warning once, after the names of the models that have it."""
    found: dict[str, list[str]] = {}
    for entry in group.criteria:
        for text in [*entry.fit._table.warnings, *(notice.text for notice in entry.notices)]:
            found.setdefault(text, []).append(entry.name)
    return [
        text if len(names) == len(group.entries) else f"{', '.join(names)}: {text}"
        for text, names in found.items()
    ]


def result_blocks(result: Any, warnings: bool = True) -> list[Block]:
    """What is shown of any result."""
    if isinstance(result, Inspection):
        return inspection_blocks(result)
    if isinstance(result, Fit | Posterior):
        entry = (
            Entry(result.name, result)
            if isinstance(result, Fit)
            else Entry(result.fit.name, result.fit, result)
        )
        return entry_blocks(entry, "profile") + [
            ("warning", text) for text in warnings_of(Group(None, [entry]))
        ]
    groups = result._groups
    blocks = reading_blocks(
        next((group for group in groups if group.shown.fit._table.roles), groups[0])
    )
    if len(groups) > 1:
        blocks.append(overview_grid(result))
    for group in groups if len(groups) <= 3 else ():
        blocks += [("heading", f"Group {shortened(group.label)}")] * (
            group.label is not None
        ) + group_blocks(result, group)
        blocks += [("warning", text) for text in warnings_of(group) if warnings]
        blocks += [("text", result.conclusion(group=group.label))] * (len(groups) > 1)
    return [*blocks, ("heading", "Conclusion"), ("text", result.conclusion())]
