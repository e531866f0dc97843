"""A table of many sites as arrays: a row for each site, and a column for each pass."""

from collections.abc import Mapping

import numpy as np

from baranov.lazy import Array
from baranov.tables.table import Table

LABEL = "site_label"  # the table's column. A site's rows are together, in the order of its passes
_HARDLY_CAUGHT = 1e-4  # a chance, over all passes


class Sites:
    def __init__(self, table: Table) -> None:
        self.table = table = table.take(table["effort"] > 0)
        starts = np.append(True, table[LABEL][1:] != table[LABEL][:-1])
        first, site = np.flatnonzero(starts), starts.cumsum() - 1
        cells = site, np.arange(len(table)) - first[site]
        self.labels = table[LABEL][first]
        self.made = np.zeros((len(first), cells[1].max() + 1), bool)
        self.made[cells] = True
        self.rows = np.repeat(first[:, None], self.made.shape[1], axis=1)
        self.rows[cells] = np.arange(len(table))
        self.catch, effort = (table[role][self.rows] * self.made for role in ("catch", "effort"))
        # Effort grows with the size of a site, so only its changes between passes bear on p.
        self.effort = effort / (effort.sum(axis=1) / self.made.sum(axis=1))[:, None]
        self.area = table.columns.get("area", np.ones(len(table)))[self.rows]

    def census(
        self, sites: slice, values: Mapping[str, Array], rng: np.random.Generator | None
    ) -> dict[str, Array]:
        """N is the catch and the fish that were missed, which are Poisson or negative binomial."""
        caught, area = self.catch[sites].sum(axis=1), self.area[sites, 0]
        expected = values["density"][..., 0] * area
        escape = np.exp(
            (np.log1p(-np.minimum(values["p"], 1 - 1e-15)) * self.effort[sites]).sum(axis=-1)
        )
        missed = expected * escape
        if "dispersion" in values:
            k = 1 / (values["dispersion"][..., 0] + 1e-11)
            missed = (
                missed / (k + expected - missed) * (rng.gamma(k + caught) if rng else k + caught)
            )
        N = caught + (rng.poisson(np.minimum(np.nan_to_num(missed), 1e15)) if rng else missed)
        # With no decline p runs off to zero, and N is only where the search happened to stop.
        N = np.where(escape > 1 - _HARDLY_CAUGHT, np.inf if rng else np.nan, N)
        return {"N": N, "density": N / area}
