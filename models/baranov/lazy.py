"""PyMC and PyTensor, imported on first use: a run on cached kernels never needs them."""

from importlib import import_module
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Tensor = Any  # a PyTensor variable


class _LazyModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):
            raise AttributeError(attribute)
        return getattr(import_module(self._name), attribute)


pm: Any = _LazyModule("pymc")
pt: Any = _LazyModule("pytensor.tensor")
pytensor: Any = _LazyModule("pytensor")


def in_double_precision() -> Any:
    """A context for building graphs, whatever floatX the user has set."""
    # PyTensor would otherwise note Python's stack at every node, which nothing here reads.
    return pytensor.config.change_flags(floatX="float64", traceback__limit=0)
