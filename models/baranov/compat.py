"""Where ArviZ 0.23 (with PyMC 5) and ArviZ 1 (with PyMC 6) differ."""

import warnings
from collections.abc import Mapping
from typing import Any


def silence_notices() -> None:
    """For our own processes. ArviZ 0.23 announces its successor when PyMC loads it."""
    warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")


def inference_data(groups: Mapping[str, Any]) -> Any:
    """What the installed ArviZ takes, from xarray data sets by group name."""
    import xarray

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces its successor
        import arviz

    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xarray.DataTree.from_dict(groups)
