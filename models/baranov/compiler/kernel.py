"""A compiled function of a point and the data, and the same function bound to one data set."""

import math
import threading
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from baranov.compiler.emitter import FAULTY, FUNCTION, HEADER_WORDS, KEPT_ARENA, READY
from baranov.compiler.runtime import StateLayout, load, runtime
from baranov.errors import InputError
from baranov.lazy import Array, Tensor, pm, pytensor


class Mismatch(InputError):
    """The formulas do not fit the data, which only a user's own curve can cause."""

    def __str__(self) -> str:
        return (
            f"The curve cannot be worked out for these numbers: {self.args[0]}. Its formula must "
            "give one value for any stock or length."
        )


class Bound:
    """Maps points, one a row, to the kernel's outputs laid end to end, one row a point."""

    shapes: list[tuple[int, ...]]
    state_address: int | None = None  # set where native code can be called without Python
    fallback = ""  # why PyTensor runs it, if the compiler was meant to

    def __call__(self, points: Array) -> Array:
        raise NotImplementedError

    def log_densities(self, points: Array) -> Array:
        """The first number at each point, which for a density is its value."""
        return self(points)[:, 0]

    def outputs(self, points: Array) -> list[Array]:
        """Each output in its own shape, behind the axis of the points."""
        ends = np.cumsum([math.prod(shape) for shape in self.shapes])
        parts = np.split(self(points), ends[:-1], axis=1)
        return [p.reshape(len(p), *shape) for p, shape in zip(parts, self.shapes, strict=True)]


class NativeKernel:
    def __init__(self, object_code: bytes, layout: StateLayout) -> None:
        self.layout = layout
        self.address = load(object_code)

    def bind(self, data: Mapping[str, Any]) -> Bound:
        return _NativeBound(self, data)


class _NativeBound(Bound):
    def __init__(self, kernel: NativeKernel, data: Mapping[str, Any]) -> None:
        layout, self._runtime = kernel.layout, runtime()
        self._size = layout.point_size or int(data["point_size"])
        self._data = data  # among which may be a routine, whose code must outlive this
        self._state = np.zeros(layout.state_words, dtype=np.int64)
        self.state_address = self._address = self._state.ctypes.data
        # One private copy of all inputs: the caller's arrays may change or be freed.
        arrays = [np.asarray(data[name]) for name in layout.inputs]
        self._buffer = np.concatenate([np.zeros(self._size), *arrays], axis=None, dtype=float)
        zeros = self._buffer.ctypes.data
        words, address = [] if layout.point_size else [self._size], zeros + 8 * self._size
        for array in arrays:
            words += [address, *array.shape]
            address += 8 * array.size
        self._state[FUNCTION] = kernel.address
        self._state[HEADER_WORDS : HEADER_WORDS + len(words)] = words
        self._runtime.batch(zeros, None, self._address, 1, 0, 0)
        if self._state[READY] == FAULTY:
            raise Mismatch("an index is out of range, or arrays of different lengths meet")
        self._state[READY] = 1
        extents = iter(self._state[layout.first_shape_word :].tolist())
        self.shapes = [tuple(next(extents) for _ in range(rank)) for rank in layout.output_ranks]
        self._width = sum(math.prod(shape) for shape in self.shapes)

    def __call__(self, points: Array) -> Array:
        points = np.ascontiguousarray(points, dtype=float).reshape(-1, self._size)
        out = np.empty((len(points), self._width))
        self._runtime.batch(
            points.ctypes.data, out.ctypes.data, self._address, len(out), self._size, self._width
        )
        return out

    def __del__(self) -> None:
        self._runtime.release(self._address + 8 * KEPT_ARENA)


class InterpretedKernel:
    """Any graph, run by PyTensor with its stabilising rewrites.

    Its C or Numba backend takes seconds to compile, so that is kept for a `busy` kernel.
    """

    def __init__(
        self,
        point: Tensor,
        data: dict[str, Tensor],
        outputs: list[Tensor],
        busy: bool = False,
        fallback: str = "",
    ) -> None:
        self.size, self.inputs, self.fallback = point.type.shape[0], list(data), fallback
        self.lock = threading.Lock()  # the function's storage is shared between calls
        build = partial(pm.compile, [point, *data.values()], outputs, on_unused_input="ignore")
        # Fused operations may have more operands than the Python linker can take.
        plain = pytensor.compile.Mode(linker="py", optimizer="stabilize")
        try:
            self.function = build(mode=None if busy and pytensor.config.cxx else plain)
        except Exception:  # a C compiler that is present, but broken
            self.function = build(mode=plain)

    def bind(self, data: Mapping[str, Any]) -> Bound:
        return _InterpretedBound(self, data)


class _InterpretedBound(Bound):
    def __init__(self, kernel: InterpretedKernel, data: Mapping[str, Any]) -> None:
        self._kernel, self.fallback = kernel, kernel.fallback
        self._data = [np.array(data[name], dtype=float) for name in kernel.inputs]
        self._given = data  # as above
        self._size = kernel.size or int(data["point_size"])
        self.shapes = [np.shape(output) for output in self._evaluate(np.zeros(self._size))]

    def _evaluate(self, point: Array) -> list[Array]:
        with self._kernel.lock, np.errstate(all="ignore"):
            try:
                return [np.array(output) for output in self._kernel.function(point, *self._data)]
            except (AssertionError, IndexError, ValueError) as error:
                raise Mismatch(str(error).partition("\n")[0].rstrip(".")) from None

    def __call__(self, points: Array) -> Array:
        rows = [
            np.concatenate(self._evaluate(point), axis=None, dtype=float)
            for point in np.asarray(points, dtype=float).reshape(-1, self._size)
        ]
        return np.array(rows).reshape(len(rows), sum(math.prod(shape) for shape in self.shapes))


Kernel = NativeKernel | InterpretedKernel
