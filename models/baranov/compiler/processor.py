"""The processor that kernels are compiled for."""

from functools import cache
from typing import NamedTuple

import llvmlite.binding as llvm


class Processor(NamedTuple):
    name: str  # as LLVM knows it
    lanes: int  # how many numbers one instruction works on


PLAIN = Processor("", 1)
# Levels of x86-64, each with the features that it needs. These have masks for the end of an array.
_AVX2 = "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave"
_LEVELS = {
    Processor("x86-64-v4", 8): f"{_AVX2} avx512f avx512bw avx512cd avx512dq avx512vl",
    Processor("x86-64-v3", 4): _AVX2,
}


@cache
def usable() -> list[Processor]:
    """Those whose code runs here, the fastest first."""
    try:
        features = llvm.get_host_cpu_features()
    except RuntimeError:  # the system does not tell
        return [PLAIN]
    able = (own for own, needed in _LEVELS.items() if all(map(features.get, needed.split())))
    return [*able, PLAIN]


def processor() -> Processor:
    return usable()[0]
