"""The options of a seaweed model."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from baranov.errors import require_choice
from baranov.families.family import Catalogue, Spec, every_pairing, listed
from baranov.families.scatter import QUASI
from baranov.families.validation import number_option
from baranov.tables.values.times import as_date

_RETAINED = (
    "dN_T/dt = -(D + kF + M) N_T, dn/dt = D N - (H + L) n, dn_T/dt = D N_T - (H + L + M) n_T"
)

CURVES = {
    "exact": f"dN/dt = -D N - kF N_T, {_RETAINED}",
    "approximate": f"dN/dt = -(D + kF) N, {_RETAINED}",
}

_ERRORS = {
    "multinomial": "every tag is independent",
    "negative_binomial": "tags come back in clumps: a count's variance is mean + dispersion mean^2",
    "quasi": QUASI,
}

WAYS = ("fishery", "ashore_retained", "ashore_shed")


@dataclass(frozen=True, repr=False)
class SeaweedSpec(Spec):
    """Rates of fishing, drift and tag shedding, from tags on drifting seaweed (Tanaka 1972).

    The columns are `day` or `start` and `end`, with the recoveries by the `fishery`,
    `ashore_retained` (still on the weed) and `ashore_shed`. The tagged weed N_T in the fishing
    ground falls as

        dN_T / dt = -(D + kF + M) N_T

    Args:
        curve: The exact solution, or the paper's approximation.
        error: The distribution of the recoveries.
        released: The number released, unless a column gives it.
        release_date: The date of release, where the table has dates.
        effects: This family takes no formulas.
        correlated: Has no use without them.
        priors: `Prior`s or PyMC distributions, by parameter, in place of the weak ones.

    Example:
        >>> import baranov as bv
        >>> data = bv.datasets.load("seaweed_simulated")
        >>> print(round(bv.Seaweed(released=3000).fit(data).estimates["kF"], 3))
        0.027
    """

    curve: Literal["exact", "approximate"] = "exact"
    error: Literal["multinomial", "negative_binomial", "quasi"] = "multinomial"
    _: KW_ONLY
    released: float | None = None
    release_date: Any = None

    family = "seaweed"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("curve", self.curve, CURVES)
        require_choice("error", self.error, _ERRORS)
        self._set("release_date", as_date(self.release_date))
        if self.released is not None:
            self._set("released", number_option("released", self.released, 1, whole=True))

    @property
    def name(self) -> str:
        """The model's name in tables and in the JSON."""
        return self.curve + ("" if self.error == "multinomial" else f"/{self.error}")


candidates = every_pairing(list(CURVES), "multinomial")


def catalogue() -> Catalogue:
    return listed("curve", CURVES) + listed("error", _ERRORS)
