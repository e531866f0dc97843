"""Where ArviZ 0.23 (with PyMC 5) and ArviZ 1 (with PyMC 6) differ."""

import logging
import warnings
from collections.abc import Mapping
from typing import Any


def silence_notices() -> None:
    """For our own processes, whose users can do nothing about these.

    ArviZ 0.23 announces its successor, and PyTensor asks for a C compiler and a BLAS that our
    kernels do not use.
    """
    warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
    warnings.filterwarnings("ignore", message="PyTensor could not link to a BLAS")
    logging.getLogger("pytensor.configdefaults").setLevel(logging.ERROR)


def inference_data(groups: Mapping[str, Any]) -> Any:
    """What the installed ArviZ takes, from xarray data sets by group name."""
    import xarray

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces its successor
        import arviz

    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xarray.DataTree.from_dict(groups)
