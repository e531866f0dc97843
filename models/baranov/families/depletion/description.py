"""What a depletion study was taken to be, in one line."""

from collections.abc import Sequence

import numpy as np

from baranov.families.depletion.pooled.sites import LABEL
from baranov.families.depletion.spec import DepletionSpec
from baranov.families.phrasing import counted, extent, unit_of
from baranov.tables.roles.headers import has_word, word_set
from baranov.tables.roles.kinds import names_a_visit, names_the_fish
from baranov.tables.table import Table

_SPECIES = word_set("species spp sp taxon taxa 魚種 種 種名")


def _catch(spec: DepletionSpec, tables: Sequence[Table]) -> str:
    first, total = tables[0], sum(float(table["catch"].sum()) for table in tables)
    unit = "" if "mean_weight" in first.roles else unit_of(first, "catch")
    if _by_pass(spec, first) and not (unit or spec.in_weight or total % 1):
        return f"{total:,.0f} fish"
    size = f"{total:,.0f}" if total >= 1000 else f"{total:.4g}"
    return f"a catch of {size} {unit}".strip()


def _by_pass(spec: DepletionSpec, table: Table) -> bool:
    return bool(spec.pooled) or table.by_pass


def _distinct(tables: Sequence[Table], headers: list[str]) -> int:
    return len({tuple(table.group.get(header) for header in headers) for table in tables})


def _kinds(tables: Sequence[Table]) -> str:
    headers = [header for header in tables[0].group if names_the_fish(header)]
    noun = "species" if all(has_word(header, _SPECIES) for header in headers) else "kinds"
    return f" of {count} {noun}" if (count := _distinct(tables, headers)) > 1 else ""


def _sites(tables: Sequence[Table]) -> str:
    headers = [header for header in tables[0].group if not names_the_fish(header)]
    visits = _distinct(tables, headers) if _kinds(tables) else len(tables)
    places = [header for header in headers if not names_a_visit(header)]
    if places == headers:
        return f"at {counted(visits, 'site')}"
    if not places:
        return f"on {counted(visits, 'visit')}"
    sites = _distinct(tables, places)
    return f"at {counted(sites, 'site')}" + (f" on {visits:,} visits" if visits > sites else "")


def describe(spec: DepletionSpec, tables: Sequence[Table]) -> str:
    first, sites = tables[0], _sites(tables)
    lengths = [int(np.count_nonzero(table["effort"])) for table in tables]
    if spec.pooled:
        lengths = [n for table in tables for n in np.unique(table[LABEL], return_counts=True)[1]]
        sites = f"at {extent(len(np.unique(table[LABEL])) for table in tables)} sites"
    if _by_pass(spec, first):
        when = f"{extent(lengths)} passes {sites}"
    else:
        when = f"{extent(lengths)} periods"
    text = f"{_catch(spec, tables)}{_kinds(tables)}, in {when}"
    effort = first.roles.get("effort")
    text += f", with the effort in '{effort}'" if effort else ", with equal effort"
    return text if "catch" in first.roles else f"{text}; each row is one fish"
