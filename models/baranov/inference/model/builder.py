"""What a model function is given: its data, its parameters, and a place for its results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from baranov.distributions.likelihood import Likelihood
from baranov.inference.model.parameters import Parameter, Quantity, dims_of
from baranov.inference.model.predictor import Predictor
from baranov.lazy import Tensor, pm


class Symbols:
    """Data and parameters by name, as PyTensor variables."""

    def __init__(self, values: Mapping[str, Tensor]) -> None:
        self.values = dict(values)

    def has(self, name: str) -> bool:
        return name in self.values

    def data(self, name: str) -> Tensor:
        return self.values[name]

    def parameter(self, name: str) -> Tensor:
        return self.values[name]

    def everything(self) -> dict[str, Tensor]:
        """For a curve, whose formula asks for what it needs by name."""
        return dict(self.values)


class Builder(Symbols):
    """A model function runs inside a `pm.Model`, and only when a kernel is not cached.

    It must make one observed variable: by `pm.Normal` or `pm.LogNormal` or, for a distribution of
    our own, by `observe`. Any number that comes from the data or an option must come through
    `data`.
    """

    def __init__(
        self,
        data: Mapping[str, Tensor],
        quantities: Sequence[Quantity],
        variable: Callable[[Parameter], Tensor],
        summed: bool,
        predictors: Sequence[Predictor] = (),
    ) -> None:
        super().__init__(data)
        self._quantities = {quantity.name: quantity for quantity in quantities}
        self._free = {q.name: q for q in quantities if isinstance(q, Parameter)}
        self._variable, self.summed = variable, summed
        self._predictors = {predictor.parameter: predictor for predictor in predictors}
        self._by_cell: dict[str, Tensor] = {}
        self._typical: dict[str, Tensor] = {}
        self.observed = data["observed"]
        self.distribution: Likelihood | None = None
        self.cells: tuple[Tensor, Tensor] | None = None
        self.deviations: list[Tensor] = []  # for each random effect, every group's
        self.penalty: Tensor | None = None  # taken from the log-likelihood; infinite to forbid
        self.kernels: dict[str, list[Tensor]] = {}  # more outputs, for a family's own checks

    def has(self, name: str) -> bool:
        return name in self.values or name in self._free

    def variable(self, name: str) -> Tensor:
        """With its flat or weak prior; or its value, if the user has fixed it."""
        if name not in self.values:
            self.values[name] = self._variable(self._free[name])
        return self.values[name]

    def parameter(self, name: str) -> Tensor:
        """The variable; or, if it has a formula, its value at each of the observations."""
        if name not in self._predictors:
            return self.variable(name)
        if name not in self._by_cell:
            self._by_cell[name] = self._predictors[name].by_cell(self.variable, self.deviations)
        return self._by_cell[name]

    def for_typical_group(self, name: str) -> Tensor:
        """As `parameter`, with no random effects."""
        if name not in self._predictors:
            return self.variable(name)
        fixed = replace(self._predictors[name], effects=())
        return fixed.by_cell(self.variable, self.deviations)

    def everything(self) -> dict[str, Tensor]:
        return self.values | {
            name: self.parameter(name) for name in (*self._free, *self._predictors)
        }

    def typical(self, **present: Tensor) -> Symbols:
        """For what is reported: one value of each parameter, a typical group's at the means.

        `present` gives the value of one that the model function works out itself.
        """
        self._typical |= present
        for name, predictor in self._predictors.items():
            if predictor.by_level and name not in self._typical:
                self._typical[name] = predictor.mean_level(self.variable)
        plain = {name: self.variable(name) for name in self._free}
        return Symbols(self.values | plain | self._typical)

    def observe(self, name: str, distribution: Likelihood, dims: str | Sequence[str]) -> None:
        """Makes the observed variable, unless a discrete parameter is being summed out."""
        self.distribution = distribution
        if not self.summed:
            dims = (dims,) if isinstance(dims, str) else dims
            pm.modelcontext(None).register_rv(
                distribution.dist, name, observed=self.observed, dims=dims
            )

    def count_cells(self, observed: Tensor, expected: Tensor) -> None:
        """For a normal distribution that stands in for a count's, so that its fit can be tested."""
        self.cells = observed, expected

    def report(self, **derived: Tensor) -> None:
        """Makes a `pm.Deterministic` of each of these that is reported and is not a parameter."""
        for name, value in derived.items():
            if name in self._quantities and name not in self._free:
                pm.Deterministic(name, value, dims=dims_of(self._quantities[name]) or None)
