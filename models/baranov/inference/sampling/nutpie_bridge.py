"""Runs nutpie's NUTS on a kernel. This is the one place that leans on a private interface.

`nutpie._lib` takes the address of a C function, so chains run on all cores without the GIL, and
loading it alone spares the two seconds that `import nutpie` spends on ArviZ. If it has changed, or
the kernel is not native, the public `from_pyfunc` gives the same draws more slowly.
"""

import sys
import threading
from dataclasses import dataclass
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

import numpy as np

from baranov.batch import threads_available
from baranov.compiler.kernel import Bound
from baranov.compiler.runtime import runtime
from baranov.lazy import Array

STATISTICS = ("diverging", "energy", "n_steps")
_importing = threading.Lock()


@dataclass
class Run:
    kernel: Bound
    starts: Array  # one for each mode that chains should start near
    seed: int
    chains: int
    draws: int
    tune: int
    target_accept: float

    def start(self, seed: int) -> Array:
        rng = np.random.default_rng(seed)
        return self.starts[rng.integers(len(self.starts))] + rng.normal(size=self.starts.shape[1])

    @property
    def cores(self) -> int:
        return min(self.chains, threads_available())


Trace = tuple[Array, dict[str, Array]]  # draws[chain, draw, coordinate], and the statistics


@cache
def _library() -> Any:
    with _importing:
        if "nutpie._lib" not in sys.modules:
            package = find_spec("nutpie")
            spec = package and PathFinder.find_spec(
                "nutpie._lib", package.submodule_search_locations
            )
            if not (spec and spec.loader):
                raise ImportError("nutpie._lib")
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            sys.modules["nutpie._lib"] = module
        return sys.modules["nutpie._lib"]


def _native(run: Run) -> Trace:
    library, size, state = _library(), run.starts.shape[1], run.kernel.state_address
    settings = library.PyNutsSettings.Diag(run.seed)
    settings.num_tune, settings.num_draws, settings.num_chains = run.tune, run.draws, run.chains
    settings.target_accept = run.target_accept
    sizes: dict[str, int] = {}
    variables = library.PyVariable.new_variables(["point"], ["float64"], [(size,)], sizes, {})
    model = library.PyMcModel(
        library.LogpFunc(runtime().density_address, state, run),
        library.ExpandFunc(size, size, runtime().copy_address, state, run),
        variables,
        size,
        sizes,
        {},
        run.start,
        None,
    )
    head = (settings, run.cores, model, library.ProgressType.none())
    store = library.PyStorage.arrow()
    try:
        sampler = library.PySampler.from_pymc(*head, store)
    except TypeError:  # later versions also take a callback and its rate
        sampler = library.PySampler.from_pymc(*head, None, 500, store)
    try:
        sampler.wait(None)
    except KeyboardInterrupt:
        sampler.abort()
        raise
    points, statistics = sampler.take_results().get_arrow_trace()
    from arro3.core import list_flatten

    draws = [np.asarray(list_flatten(chain.column("point"))).reshape(-1, size) for chain in points]
    return np.array(draws)[:, run.tune :], {
        name: np.array([chain.column(name).to_numpy()[run.tune :] for chain in statistics])
        for name in STATISTICS
    }


def _public(run: Run) -> Trace:
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    def density(point: Array) -> tuple[float, Array]:
        out = run.kernel(point)[0]
        return float(out[0]) if np.isfinite(out).all() else -np.inf, out[1:]

    size = run.starts.shape[1]
    model = from_pyfunc(
        size,
        lambda: density,
        lambda *seeds: lambda point: {"point": np.array(point)},
        [np.dtype(float)],
        [(size,)],
        ["point"],
        make_initial_point_fn=run.start,
    )
    trace = nutpie.sample(
        model,
        draws=run.draws,
        tune=run.tune,
        chains=run.chains,
        cores=1,
        seed=run.seed,
        target_accept=run.target_accept,
        progress_bar=False,
        save_warmup=False,
    )
    statistics = {name: trace["sample_stats"][name].to_numpy() for name in STATISTICS}
    return trace["posterior"]["point"].to_numpy(), statistics


def run_nuts(run: Run) -> Trace:
    if run.kernel.state_address is not None:
        try:
            return _native(run)
        except (AttributeError, ImportError, KeyError, TypeError):
            pass
    return _public(run)
