"""The translation of each array operation. A rule takes the node and its inputs' cells."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from pytensor.graph.basic import Constant, Variable
from pytensor.tensor.basic import get_scalar_constant_value
from pytensor.tensor.exceptions import NotScalarConstantError
from pytensor.tensor.subtensor import indices_from_subtensor

from baranov.compiler.emitter import Cells, Emitter, Unsupported
from baranov.compiler.instructions import ZERO, Index, Lanes, literal
from baranov.compiler.scalars import apply_scalar, require_exact

Rule = Callable[[Emitter, Any, list[Cells]], Cells | list[Cells]]
Combine = Callable[[str, str], str]
Locate = Callable[[Sequence[Index]], list[Index]]

_REDUCTION_STARTS = {
    "Add": 0.0,
    "Mul": 1.0,
    "AND": 1.0,
    "Minimum": math.inf,
    "OR": 0.0,
    "Maximum": -math.inf,
}
_LARGEST_EXTENT = 2**40


def _integer(code: Emitter, cells: Cells, *index: Index) -> Index:
    number = cells.load(index or [0] * len(cells.shape))
    return code.call("llvm.fptosi.sat.i64.f64", "i64", ("double", number))


def _extent(code: Emitter, cells: Cells, *index: Index) -> Index:
    extent = _integer(code, cells, *index)
    code.require_below(extent, _LARGEST_EXTENT)
    return extent


def _require_fits(code: Emitter, cells: Cells, shape: Sequence[Index]) -> None:
    """That the cells can be broadcast to a shape."""
    for own, extent in zip(cells.shape[::-1], shape[::-1], strict=False):
        if own != 1:
            code.require_equal(own, extent)


def _known(variable: Any) -> int:
    try:
        return int(
            variable.data if isinstance(variable, Constant) else get_scalar_constant_value(variable)
        )
    except NotScalarConstantError:
        raise Unsupported("an index that varies") from None


def _broadcast(cells: Cells, index: Sequence[Index]) -> str:
    own = index[len(index) - len(cells.shape) :]
    return cells.load([0 if size == 1 else i for size, i in zip(cells.shape, own, strict=True)])


def _common_shape(code: Emitter, inputs: list[Cells]) -> tuple[Index, ...]:
    """As in PyTensor, an axis broadcasts only if it is known beforehand to have length 1."""
    shape: list[Index] = []
    for axis in zip(*(cells.shape for cells in inputs), strict=True):
        sizes = [size for size in axis if size != 1]
        shape.append(min(sizes, key=lambda size: isinstance(size, str), default=1))
        for size in sizes:
            code.require_equal(shape[-1], size)
    return tuple(shape)


def _elemwise(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    op, shape = getattr(node.op, "scalar_op", node.op), _common_shape(code, inputs)
    require_exact(op, [v.type.dtype for v in node.inputs], node.outputs[0].type.dtype)
    if type(op).__name__ == "Second":
        value = inputs[1] if inputs[1].shape == shape else code.settle(inputs[1])
        return Cells(shape, lambda index: _broadcast(value, index), value.cheap)
    spread = sum(size != 1 for size in shape)
    inputs = [
        code.settle(cells) if sum(size != 1 for size in cells.shape) < spread else cells
        for cells in inputs
    ]
    return Cells(
        shape, lambda index: apply_scalar(code, op, [_broadcast(c, index) for c in inputs]), False
    )


def _dimshuffle(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    order, source = list(node.op.new_order), inputs[0]
    axes = range(len(source.shape))
    for dropped in set(axes) - set(order):
        code.require_equal(source.shape[dropped], 1)
    return Cells(
        tuple(1 if axis == "x" else source.shape[axis] for axis in order),
        lambda index: source.load([index[order.index(a)] if a in order else 0 for a in axes]),
        source.cheap,
    )


def _across_lanes(code: Emitter, numbers: str, combine: Combine) -> str:
    vector, left = code.vector(), code.lanes
    while left := left // 2:
        order = ", ".join(f"i32 {lane ^ left}" for lane in range(code.lanes))
        swap = f"shufflevector {vector} {numbers}, {vector} poison, {code.vector('i32')} <{order}>"
        numbers = combine(numbers, Lanes(code.value(swap)))
    return code.value(f"extractelement {vector} {numbers}, i32 0")


def _accumulate(code: Emitter, start: float, terms: Cells, combine: Combine) -> str:
    """Of all the terms. In a loop over lanes each has its own; else the lanes share the work."""
    shared = code.would_use_lanes(terms.shape)
    kind, named = (code.vector(), Lanes) if shared or code.mask else ("double", str)
    total = code.variable(kind, code.spread(literal(start)) if named is Lanes else literal(start))
    with code.loops(terms.shape) as index:
        term = terms.load(index)
        if shared:
            term = code.select(code.mask, term, literal(start))
        updated = combine(named(code.value(f"load {kind}, ptr {total}")), term)
        code.line(f"store {kind} {updated}, ptr {total}")
    found = named(code.value(f"load {kind}, ptr {total}"))
    return _across_lanes(code, found, combine) if shared else found


def _reduce(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    op = node.op.scalar_op
    require_exact(op, [node.inputs[0].type.dtype], node.outputs[0].type.dtype)
    source, along = inputs[0], node.op.axis
    name = type(op).__name__.removeprefix("Scalar")
    if name not in _REDUCTION_STARTS:
        raise Unsupported(f"reduction by {name}")
    axes = range(len(source.shape))
    gone = [a for a in axes if along is None or a in along]
    kept = [a for a in axes if a not in gone]
    if name in ("Maximum", "Minimum"):
        for axis in gone:
            code.require_below(0, source.shape[axis])  # nothing has no maximum

    def load(outer: Sequence[Index]) -> str:
        def term(inner: Sequence[Index]) -> str:
            index = dict(zip(kept + gone, [*outer, *inner], strict=True))
            return source.load([index[a] for a in axes])

        terms, start = Cells(tuple(source.shape[a] for a in gone), term), _REDUCTION_STARTS[name]
        return _accumulate(code, start, terms, lambda a, b: apply_scalar(code, op, [a, b]))

    totals = Cells(tuple(source.shape[a] for a in kept), load, False)
    # Lanes are best used along a row, whose elements lie side by side.
    return code.settle(totals, singly=True) if kept and axes[-1] in gone else totals


def _dot(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    left, right = (code.settle(cells) for cells in inputs)
    rows = len(left.shape) - 1
    code.require_equal(left.shape[-1], right.shape[0])

    def load(index: Sequence[Index]) -> str:
        def term(inner: Sequence[Index]) -> str:
            a, b = left.load([*index[:rows], *inner]), right.load([*inner, *index[rows:]])
            return code.operate("fmul", a, b)

        return _accumulate(code, 0.0, Cells(left.shape[-1:], term), partial(code.operate, "fadd"))

    return Cells((*left.shape[:-1], *right.shape[1:]), load, False)


def _cumulate(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    source = code.settle(inputs[0])
    axis = (node.op.axis or 0) % len(source.shape)
    if node.op.mode != "add" or (node.op.axis is None and len(source.shape) > 1):
        raise Unsupported("this cumulation")

    def fill(base: str) -> None:
        with code.loops(source.shape[:axis] + source.shape[axis + 1 :], singly=True) as outer:
            total = code.variable("double", ZERO)
            with code.loops([source.shape[axis]], singly=True) as inner:
                index = [*outer[:axis], *inner, *outer[axis:]]
                so_far = code.operate("fadd", code.load(total, 0), source.load(index))
                code.store(so_far, total, 0)
                code.store(so_far, base, code.offset(source.shape, index))

    return code.array(source.shape, fill)


def _position(code: Emitter, where: int, extent: Index) -> Index:
    """A slice's start or stop, wrapped and clamped as Python does."""
    if isinstance(extent, int):
        return slice(where, None).indices(extent)[0]
    if where >= 0:
        return code.select(code.less(where, extent), where, extent, "i64") if where else 0
    wrapped = code.add(extent, where)
    return code.select(code.less(wrapped, 0), 0, wrapped, "i64")


def _slicing(
    code: Emitter, shape: Sequence[Index], indices: Sequence[Any]
) -> tuple[tuple[Index, ...], Locate]:
    """The shape of `array[indices]`, and the map from its elements to the array's."""
    axes: list[tuple[Index, int]] = []
    extents: list[Index] = []
    for axis, extent in enumerate(shape):
        entry = indices[axis] if axis < len(indices) else slice(None)
        if not isinstance(entry, slice):
            where = _known(entry) if isinstance(entry, Variable) else int(entry)
            axes.append((where if where >= 0 else code.add(extent, where), 0))
            code.require_below(axes[-1][0], extent)
            continue
        start, stop, step = (
            _known(part) if isinstance(part, Variable) else part
            for part in (entry.start, entry.stop, entry.step)
        )
        if (start, stop, step) == (None, None, -1):
            axes.append((code.add(extent, -1), -1))
            extents.append(extent)
        elif step in (None, 1):
            first = _position(code, start or 0, extent)
            last = extent if stop is None else _position(code, stop, extent)
            axes.append((first, 1))
            length = code.add(code.multiply(first, -1), last)
            if isinstance(length, int):
                extents.append(max(length, 0))
            else:
                extents.append(
                    code.select(code.less(length, 0), 0, length, "i64") if start else length
                )
        else:
            raise Unsupported("a strided slice")

    def locate(index: Sequence[Index]) -> list[Index]:
        rest = iter(index)
        return [code.add(a, code.multiply(next(rest), step)) if step else a for a, step in axes]

    return tuple(extents), locate


def _gathering(
    code: Emitter, shape: Sequence[Index], indices: Sequence[Any], rows: list[Cells]
) -> tuple[tuple[Index, ...], Locate]:
    """The same for `array[rows]` or `array[rows, columns]`, with arrays of positions."""
    is_whole = [getattr(own, "dtype", "").startswith(("int", "uint")) for own in indices]
    if not all(is_whole):
        raise Unsupported("this advanced index")
    rank = max(len(own.shape) for own in rows)
    padded = [Cells((1,) * (rank - len(own.shape)) + own.shape, own.load) for own in rows]
    picked = _common_shape(code, padded)

    def checked(positions: Cells, extent: Index, index: Sequence[Index]) -> str:
        at = _integer(code, Cells(picked, partial(_broadcast, positions)), *index)
        place = code.select(code.less(at, 0), code.add(at, extent), at, "i64")
        code.require_below(place, extent)
        return code.convert("bitcast", place, "i64", "double")

    # Positions come from the data alone, so the first call checks them for all the others.
    was_keeping, code.keeping = code.keeping, True
    kept = [
        code.settle(Cells(picked, partial(checked, *axis), False))
        for axis in zip(rows, shape, strict=False)
    ]
    code.keeping = was_keeping

    def locate(index: Sequence[Index]) -> list[Index]:
        places = (own.load(index[: len(picked)]) for own in kept)
        whole = [code.convert("bitcast", place, "double", "i64") for place in places]
        return [*whole, *index[len(picked) :]]

    return (*picked, *shape[len(rows) :]), locate


def _selection(
    code: Emitter, node: Any, inputs: list[Cells], first: int
) -> tuple[tuple[Index, ...], Locate]:
    indices = node.inputs[first:]
    if hasattr(node.op, "idx_list"):
        indices = indices_from_subtensor(indices, node.op.idx_list)
    if type(node.op).__name__.startswith("Advanced"):
        return _gathering(code, inputs[0].shape, indices, inputs[first:])
    return _slicing(code, inputs[0].shape, indices)


def _subtensor(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    source = code.settle(inputs[0])
    shape, locate = _selection(code, node, inputs, 1)
    return Cells(shape, lambda index: source.load(locate(index)))


def _increment(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    target, change = inputs[:2]
    if getattr(node.op, "ignore_duplicates", False):
        raise Unsupported("an increment that ignores duplicates")
    shape, locate = _selection(code, node, inputs, 2)
    _require_fits(code, change, shape)
    may_repeat = type(node.op).__name__.startswith("Advanced")  # so two lanes could meet in a cell
    if may_repeat:
        change = code.settle(change)

    def fill(base: str) -> None:
        code.write(target, base)
        with code.loops(shape, singly=may_repeat) as index:
            offset, number = code.offset(target.shape, locate(index)), _broadcast(change, index)
            if not node.op.set_instead_of_inc:
                number = code.operate("fadd", code.load(base, offset), number)
            code.store(number, base, offset)

    return code.array(target.shape, fill)


def _shifted(code: Emitter, index: Sequence[Index], axis: int, by: Index) -> list[Index]:
    return [*index[:axis], code.add(by, index[axis]), *index[axis + 1 :]]


def _concatenate(code: Emitter, parts: list[Cells], axis: int) -> Cells:
    starts: list[Index] = [0]
    for part in parts:
        starts.append(code.add(starts[-1], part.shape[axis]))
        for other in set(range(len(part.shape))) - {axis}:
            code.require_equal(part.shape[other], parts[0].shape[other])
    shape = (*parts[0].shape[:axis], starts[-1], *parts[0].shape[axis + 1 :])

    def fill(base: str) -> None:
        for part, start in zip(parts, starts, strict=False):
            with code.loops(part.shape) as index:
                offset = code.offset(shape, _shifted(code, index, axis, start))
                code.store(part.load(index), base, offset)

    return code.array(shape, fill)


def _join(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    # PyTensor 2 passes the axis as an input; PyTensor 3 holds it on the operation.
    if hasattr(node.op, "axis"):
        return _concatenate(code, inputs, node.op.axis % node.outputs[0].ndim)
    return _concatenate(code, inputs[1:], _known(node.inputs[0]) % node.outputs[0].ndim)


def _split(code: Emitter, node: Any, inputs: list[Cells]) -> list[Cells]:
    source = code.settle(inputs[0])
    axis = (node.op.axis if hasattr(node.op, "axis") else _known(node.inputs[1])) % len(
        source.shape
    )

    def part(start: Index, size: Index) -> Cells:
        shape = (*source.shape[:axis], size, *source.shape[axis + 1 :])
        return Cells(shape, lambda index: source.load(_shifted(code, index, axis, start)))

    parts: list[Cells] = []
    start: Index = 0
    for position in range(len(node.outputs)):
        size = _extent(code, inputs[-1], position)
        parts.append(part(start, size))
        start = code.add(start, size)
    code.require_equal(start, source.shape[axis])
    return parts


def _vector(code: Emitter, numbers: list[str]) -> Cells:
    def load(index: Sequence[Index]) -> str:
        if isinstance(index[0], int):
            return numbers[index[0]]
        chosen = ZERO
        for position, number in enumerate(numbers):
            is_there = code.operate("icmp eq", index[0], position, kind="i64")
            chosen = code.select(is_there, number, chosen)
        return chosen

    return Cells((len(numbers),), load)


def _extents(code: Emitter, shape: Sequence[Index]) -> list[str]:
    return [code.value(f"sitofp i64 {extent} to double") for extent in shape]


def _shape_item(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    extent = _extents(code, inputs[0].shape)[node.op.i]
    return Cells((), lambda _: extent)


def _alloc(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    value = code.settle(inputs[0])
    shape = tuple(_extent(code, cells) for cells in inputs[1:])
    _require_fits(code, value, shape)
    return Cells(shape, lambda index: _broadcast(value, index))


def _alloc_empty(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    return Cells(tuple(_extent(code, cells) for cells in inputs), lambda _: ZERO)


def _reshape(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    source = inputs[0]
    asked = [_integer(code, inputs[1], axis) for axis in range(node.outputs[0].ndim)]
    others = code.multiply(code.size(asked), -1)
    divisor = code.select(code.less(0, others), others, 1, "i64")
    rest = code.value(f"sdiv i64 {code.size(source.shape)}, {divisor}")
    shape = [code.select(code.less(extent, 0), rest, extent, "i64") for extent in asked]
    code.require_equal(code.size(shape), code.size(source.shape))
    return code.array(shape, lambda base: code.write(source, base))


def _check(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    """PyMC's check on a distribution's parameters gives -inf rather than an exception."""
    value = inputs[0]
    if not getattr(node.op, "can_be_replaced_by_ninf", False):
        for condition in inputs[1:]:
            code.require(code.value(f"fcmp une double {condition.load([])}, {ZERO}"))
        return value
    if len(inputs) > 2:
        raise Unsupported("a check of several conditions")
    passed = code.value(f"fcmp une double {inputs[1].load([])}, {ZERO}")
    return Cells(value.shape, lambda i: code.select(passed, value.load(i), literal(-np.inf)), False)


def _specified(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    for extent, variable, cells in zip(inputs[0].shape, node.inputs[1:], inputs[1:], strict=True):
        if hasattr(variable.type, "dtype"):
            code.require_equal(extent, _integer(code, cells))
    return inputs[0]


def _call(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    """A routine that is compiled already, by its address and that of its state."""
    argument, entry = inputs
    function, state = (
        code.value(f"inttoptr i64 {_integer(code, entry, i)} to ptr") for i in (0, 1)
    )

    def fill(out: str) -> None:
        def call(point: str) -> None:
            code.write(argument, point)
            code.line(f"call void {function}(ptr {point}, ptr {out}, ptr {state})")

        code.array(argument.shape, call)

    return code.array([node.op.width], fill)


def structural_inputs(node: Any) -> Sequence[Any]:
    """The indices, shapes and assertions, which are checked once and so must not vary."""
    name = type(node.op).__name__
    if name == "AllocEmpty":
        return node.inputs
    if "IncSubtensor" in name:
        return node.inputs[2:]
    asserts = hasattr(node.op, "exc_type") and not getattr(
        node.op, "can_be_replaced_by_ninf", False
    )
    if asserts or "Subtensor" in name or name in ("Alloc", "Reshape", "Split", "SpecifyShape"):
        return node.inputs[1:]
    return ()


def _same(code: Emitter, node: Any, inputs: list[Cells]) -> Cells:
    return inputs[0]


# Keyed by the name of the operation's class, or of a class that it inherits from. The list is
# kept short, and each entry has a test against PyTensor.
RULES: dict[str, Rule] = {
    "Elemwise": _elemwise,
    "ScalarOp": _elemwise,
    "DimShuffle": _dimshuffle,
    "CAReduce": _reduce,
    "Dot": _dot,
    "CumOp": _cumulate,
    "Subtensor": _subtensor,
    "AdvancedSubtensor": _subtensor,
    "AdvancedSubtensor1": _subtensor,
    "IncSubtensor": _increment,
    "AdvancedIncSubtensor": _increment,
    "AdvancedIncSubtensor1": _increment,
    "Join": _join,
    "Split": _split,
    "MakeVector": lambda code, node, inputs: _vector(code, [cells.load([]) for cells in inputs]),
    "Shape": lambda code, node, inputs: _vector(code, _extents(code, inputs[0].shape)),
    "Shape_i": _shape_item,
    "Alloc": _alloc,
    "AllocEmpty": _alloc_empty,
    "Reshape": _reshape,
    "Call": _call,
    "CheckAndRaise": _check,
    "SpecifyShape": _specified,
    "TypeCastingOp": _same,
    "ViewOp": _same,
    "ScalarFromTensor": _same,
    "TensorFromScalar": _same,
}
