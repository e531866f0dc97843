"""A stranger's graph, compiled once as a routine that small kernels then call.

Our own compiler is tried first, and then PyTensor's Numba backend. Either way the result is machine
code that runs without the GIL. The caller checks each in turn, and keeps the first that is right.
"""

import ctypes
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph.basic import Apply, Constant
from pytensor.graph.op import Op
from pytensor.graph.replace import clone_replace
from pytensor.graph.traversal import ancestors

from baranov.compiler.cache import backend, native_kernel
from baranov.lazy import Array, Tensor

# As a kernel's `evaluate`: the addresses of the point, of the outputs and of its state.
_Signature = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
_LONGEST_INLINE = 8  # a longer constant is passed as data, which compiles faster


def _run(entry: Any, point: Array, width: int) -> Array:
    point, out = np.ascontiguousarray(point, dtype=float), np.empty(width)
    _Signature(int(entry[0]))(point.ctypes.data, out.ctypes.data, int(entry[1]))
    return out


class Routine:
    """Maps one vector to another. As a kernel's input, it is the addresses that `Call` takes."""

    def __init__(self, kind: str, entry: tuple[int, int], width: int, owner: object) -> None:
        self.kind, self.entry, self.width = kind, entry, width
        self._owner = owner  # of the code, which lives as long as this does

    def __call__(self, point: Array) -> Array:
        return _run(self.entry, point, self.width)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.array(self.entry, dtype=float)


class Call(Op):
    """Calls a routine, from its input and its addresses."""

    __props__ = ("width",)

    def __init__(self, width: int) -> None:
        self.width = width

    def make_node(self, point: Tensor, entry: Tensor) -> Apply:
        return Apply(self, [point, entry], [pt.tensor(dtype="float64", shape=(self.width,))])

    def perform(self, node: Apply, inputs: list[Array], outputs: list[list[Any]]) -> None:
        outputs[0][0] = _run(inputs[1], inputs[0], self.width)


def in_python(inputs: list[Tensor], outputs: list[Tensor]) -> Callable[..., list[Array]]:
    """PyTensor's plainest run of a graph: slow to call, but ready at once."""
    mode = pytensor.compile.Mode(linker="py", optimizer="merge")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        function = pm.compile(inputs, outputs, mode=mode, on_unused_input="ignore")

    def run(*values: Array) -> list[Array]:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return [np.array(own) for own in function(*values)]

    return run


def _native(point: Tensor, output: Tensor, width: int) -> Routine:
    data, symbols, swaps = {}, {}, {}
    for number, own in enumerate(ancestors([output])):
        if isinstance(own, Constant) and np.size(own.data) > _LONGEST_INLINE:
            symbol = symbols[f"data{number}"] = pt.tensor(dtype="float64", shape=own.type.shape)
            dtype = {"f": "float64", "b": "bool"}.get(own.data.dtype.kind, "int64")
            data[f"data{number}"], swaps[own] = own.data, symbol.astype(dtype)
    kernel = native_kernel((point, symbols, [clone_replace(output, swaps, rebuild_strict=False)]))
    bound = kernel.bind(data)
    assert bound.state_address and bound.shapes == [(width,)]
    return Routine("native", (kernel.address, bound.state_address), width, bound)


def _by_numba(point: Tensor, output: Tensor, width: int) -> Routine:
    import numba

    (size,), doubles = point.type.shape, numba.types.CPointer(numba.float64)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        function = pm.compile([point], [output], mode="NUMBA", on_unused_input="ignore").vm.jit_fn

        @numba.cfunc(numba.void(doubles, doubles, numba.types.voidptr))
        def evaluate(source: Any, target: Any, state: Any) -> None:
            given, out = numba.carray(source, size).copy(), numba.carray(target, width)
            try:
                found = function(given)[0]
                for i in range(width):
                    out[i] = found[i]
            except Exception:  # as where a matrix is not positive definite
                for i in range(width):
                    out[i] = np.nan

    return Routine("numba", (evaluate.address, 0), width, evaluate)


def _by_python(point: Tensor, output: Tensor, width: int) -> Routine:
    (size,), function, lock = point.type.shape, in_python([point], [output]), threading.Lock()

    def evaluate(source: int, target: int, state: int) -> None:
        out = np.ctypeslib.as_array((ctypes.c_double * width).from_address(target))
        try:
            with lock:
                out[:] = function(np.array((ctypes.c_double * size).from_address(source)))[0]
        except Exception:  # nothing can be raised through machine code
            out[:] = np.nan

    callback = _Signature(evaluate)
    address = ctypes.cast(callback, ctypes.c_void_p).value
    assert address
    return Routine("python", (address, 0), width, callback)


def routines(point: Tensor, output: Tensor, width: int, busy: bool) -> Iterator[Routine]:
    """Each way to run the graph, the best first. Only a `busy` one is worth Numba's seconds."""
    ways = [_native] if backend() == "native" else []
    if busy:
        ways.append(_by_numba)
    for way in ways:
        try:
            yield way(point, output, width)
        except Exception:  # an operation that it lacks; each backend refuses in its own ways
            continue
    yield _by_python(point, output, width)
