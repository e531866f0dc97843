"""Walks a graph, decides which arrays are stored, and emits the kernel's LLVM text."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pytensor.compile import SharedVariable
from pytensor.graph.basic import Constant
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.rewriting.basic import MergeOptimizer
from pytensor.graph.traversal import ancestors

from baranov.compiler.emitter import Cells, Emitter, Unsupported
from baranov.compiler.instructions import Index
from baranov.compiler.operations import RULES, structural_inputs
from baranov.compiler.runtime import StateLayout
from baranov.lazy import Tensor


def _value_inputs(node: Any) -> Sequence[Tensor]:
    """The inputs whose elements are read, as against their shape alone."""
    name = type(getattr(node.op, "scalar_op", node.op)).__name__
    return {"Shape": [], "Shape_i": [], "Second": node.inputs[1:]}.get(name, node.inputs)


def _with_static_shape(code: Emitter, cells: Cells, variable: Tensor) -> Cells:
    shape = list(cells.shape)
    for axis, known in enumerate(getattr(variable.type, "shape", ())):
        if known is not None:
            code.require_equal(shape[axis], known)
            shape[axis] = known
    return replace(cells, shape=tuple(shape))


def _walk(
    code: Emitter, graph: FunctionGraph, inputs: list[Cells], varying: set[Any]
) -> list[Cells]:
    """The cells of the graph's outputs. `varying` holds the inputs that change between calls."""
    nodes = graph.toposort()
    uses = Counter([*graph.outputs, *(v for node in nodes for v in _value_inputs(node))])
    cells = dict(zip(graph.inputs, inputs, strict=True))

    def lookup(variable: Tensor) -> Cells:
        if variable not in cells and isinstance(variable, Constant):
            data = np.asarray(0.0 if variable.data is None else variable.data, dtype=float)
            cells[variable] = code.constant(data.ravel().tolist(), data.shape)
        return cells[variable]

    for node in nodes:
        varies = any(variable in varying for variable in _value_inputs(node))
        if varying.intersection(structural_inputs(node)):
            raise Unsupported(
                f"{node.op} with an index, shape or check that depends on a parameter"
            )
        if varies:
            varying.update(node.outputs)
            code.keeping = True
            for variable in _value_inputs(node):
                if variable not in varying:
                    cells[variable] = code.settle(lookup(variable))
        code.keeping = not varies
        results = _apply(code, node, [lookup(variable) for variable in node.inputs])
        for variable, result in zip(node.outputs, results, strict=True):
            result = _with_static_shape(code, result, variable)
            single = varies and all(extent == 1 for extent in result.shape)
            cells[variable] = code.settle(result) if single or uses[variable] > 1 else result
    return [lookup(variable) for variable in graph.outputs]


def _apply(code: Emitter, node: Any, inputs: list[Cells]) -> list[Cells]:
    for kind in type(node.op).__mro__:
        if kind.__name__ in RULES:
            result = RULES[kind.__name__](code, node, inputs)
            return result if isinstance(result, list) else [result]
    raise Unsupported(str(node.op))


def lower(point: Tensor, data: dict[str, Tensor], outputs: list[Tensor]) -> tuple[str, StateLayout]:
    """LLVM text for `evaluate(point, out, state)`, which writes the outputs end to end.

    The state holds each input's address and shape. A first call, before the state is marked ready,
    computes what depends on the data alone and records the outputs' shapes. If the point's length
    is not part of its type, the state holds that first.
    """
    if any(isinstance(variable, SharedVariable) for variable in ancestors(outputs)):
        raise Unsupported("a shared variable")
    graph = FunctionGraph([point, *data.values()], outputs)
    MergeOptimizer().rewrite(graph)
    code = Emitter()
    (size,) = point.type.shape
    inputs = [code.stored("%point", [size or code.value(f"load i64, ptr {code.new_word()}")])]
    for variable in data.values():
        base = code.value(f"load ptr, ptr {code.new_word()}")
        shape = [code.value(f"load i64, ptr {code.new_word()}") for _ in range(variable.ndim)]
        inputs.append(_with_static_shape(code, code.stored(base, shape), variable))
    results = _walk(code, graph, inputs, {graph.inputs[0]})

    first_shape_word = code.state_words
    with code.when(code.value(f"xor i1 {code.ready}, true")):
        for extent in (extent for result in results for extent in result.shape):
            code.line(f"store i64 {extent}, ptr {code.new_word()}")
    code.keeping = False
    with code.when(code.ready):
        written: Index = 0
        for result in results:
            code.write(result, code.address("%out", written))
            written = code.add(written, code.size(result.shape))
    ranks = [len(result.shape) for result in results]
    layout = StateLayout(size, list(data), ranks, first_shape_word, code.state_words)
    return code.module(), layout
