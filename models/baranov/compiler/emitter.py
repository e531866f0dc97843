"""Writes the LLVM text of a kernel: its state, its loops and its arrays."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import reduce

from baranov.compiler.functions import apply_function
from baranov.compiler.instructions import Code, Index, Lanes, Run, literal
from baranov.compiler.processor import processor

Load = Callable[[Sequence[Index]], str]

# The words of a kernel's state that come before its inputs (see runtime.ll).
READY, FUNCTION, KEPT_ARENA, HEADER_WORDS = 0, 1, 2, 5
FAULTY = -1  # in the READY word


class Unsupported(Exception):
    """The graph holds an operation that has no translation."""


@dataclass
class Cells:
    """An array of doubles. `load` emits the code for one element, so that loops fuse."""

    shape: tuple[Index, ...]
    load: Load
    cheap: bool = True  # loading does no arithmetic, so it may be repeated


class Emitter(Code):
    def __init__(self) -> None:
        super().__init__(processor().lanes, {})
        self.state_words = HEADER_WORDS
        # While set, arrays depend on the data alone: filled by the first call, then reused.
        self.keeping = False
        self.mask = ""  # within a loop over lanes: which of them lie before the array's end
        self._compared: set[frozenset[Index]] = set()
        self.ready = self.value(f"icmp ne i64 {self.value(f'load i64, ptr {self.word(READY)}')}, 0")

    def word(self, position: int) -> str:
        return self.value(f"getelementptr i64, ptr %state, i64 {position}")

    def new_word(self) -> str:
        self.state_words += 1
        return self.word(self.state_words - 1)

    def function(self, name: str, *numbers: str) -> str:
        return apply_function(self, self.mask, name, *numbers)

    def add(self, left: Index, right: Index) -> Index:
        if isinstance(left, int) and isinstance(right, int):
            return left + right
        if 0 in (left, right):
            return right if left == 0 else left
        if [type(own) for own in (left, right) if isinstance(own, Lanes)] == [Run]:
            return Run(self.value(f"add i64 {left}, {right}"))
        return self.operate("add", left, right, kind="i64")

    def multiply(self, left: Index, right: Index) -> Index:
        if isinstance(left, int) and isinstance(right, int):
            return left * right
        if 1 in (left, right):
            return right if left == 1 else left
        return 0 if left == 0 else self.operate("mul", left, right, kind="i64")

    def less(self, left: Index, right: Index) -> str:
        return self.operate("icmp slt", left, right, kind="i64")

    def require(self, condition: str) -> None:
        """Leaves the function, marking the state as faulty, rather than read past an array."""
        label = self.name()
        self.line(f"br i1 {condition}, label %{label}, label %fault\n{label}:")

    def require_equal(self, left: Index, right: Index) -> None:
        if left != right and (pair := frozenset((left, right))) not in self._compared:
            self._compared.add(pair)
            self.require(self.value(f"icmp eq i64 {left}, {right}"))

    def require_below(self, position: Index, extent: Index) -> None:
        """Compared without sign, so that a negative position fails too."""
        self.require(self.value(f"icmp ult i64 {position}, {extent}"))

    def size(self, shape: Sequence[Index]) -> Index:
        return reduce(self.multiply, [1, *shape])

    def offset(self, shape: Sequence[Index], index: Sequence[Index]) -> Index:
        flat: Index = 0
        for extent, position in zip(shape, index, strict=True):
            flat = self.add(self.multiply(flat, extent), position)
        return flat

    def address(self, base: str, offset: Index) -> str:
        return self.value(f"getelementptr double, ptr {base}, i64 {offset}")

    def _reaching(self, base: str, offset: Lanes) -> tuple[str, list[tuple[str, Index]]]:
        """The ending of the name of a masked load or store, and its arguments that say where."""
        kind, ending = "ptr", "p0"
        if isinstance(offset, Run):
            address = self.address(base, offset)
        else:
            kind, ending = self.vector("ptr"), f"v{self.lanes}p0"
            address = self.value(f"getelementptr double, ptr {base}, {self.vector('i64')} {offset}")
        where: list[tuple[str, Index]] = [(kind, address), ("i32", 8)]
        return f"v{self.lanes}f64.{ending}", [*where, (self.vector("i1"), self.mask)]

    def load(self, base: str, offset: Index) -> str:
        if not isinstance(offset, Lanes):
            return self.value(f"load double, ptr {self.address(base, offset)}")
        ending, where = self._reaching(base, offset)
        function = f"llvm.masked.{'load' if isinstance(offset, Run) else 'gather'}.{ending}"
        return Lanes(self.call(function, self.vector(), *where, (self.vector(), "zeroinitializer")))

    def store(self, number: str, base: str, offset: Index) -> None:
        if not isinstance(offset, Lanes):
            self.line(f"store double {number}, ptr {self.address(base, offset)}")
            return
        ending, where = self._reaching(base, offset)
        function = f"llvm.masked.{'store' if isinstance(offset, Run) else 'scatter'}.{ending}"
        self.call(function, "void", (self.vector(), self.spread(number)), *where)

    def stored(self, base: str, shape: Sequence[Index]) -> Cells:
        return Cells(tuple(shape), lambda index: self.load(base, self.offset(shape, index)))

    def constant(self, numbers: Sequence[float], shape: Sequence[int]) -> Cells:
        if len(numbers) == 1:
            return Cells(tuple(shape), lambda _: literal(numbers[0]))
        name = "@" + self.name()
        items = ", ".join(f"double {literal(number)}" for number in numbers)
        self.declared[name] = f"{name} = private constant [{len(numbers)} x double] [{items}]"
        return self.stored(name, shape)

    def would_use_lanes(self, shape: Sequence[Index]) -> bool:
        """Only one loop of a nest can, and what is computed just once has no need to."""
        is_long = any(extent != 1 for extent in shape)
        return is_long and self.lanes > 1 and not (self.mask or self.keeping)

    @contextmanager
    def _in_lanes(self, extent: Index) -> Iterator[Run]:
        with self.counting(extent, self.lanes) as first:
            self.mask = self.less(Run(first), extent)
            yield Run(first)
            self.mask = ""

    @contextmanager
    def loops(self, shape: Sequence[Index], singly: bool = False) -> Iterator[list[Index]]:
        """Over every element. The innermost takes several at once, unless they go `singly`."""
        axes = [axis for axis, extent in enumerate(shape) if extent != 1]
        in_lanes = axes[-1] if self.would_use_lanes(shape) and not singly else None
        index: list[Index] = [0] * len(shape)
        with ExitStack() as nest:
            for axis in axes:
                loop = self._in_lanes if axis == in_lanes else self.counting
                index[axis] = nest.enter_context(loop(shape[axis]))
            yield index

    def array(self, shape: Sequence[Index], fill: Callable[[str], None]) -> Cells:
        """An array in memory; `fill` emits the code that writes to its address."""
        if not self.keeping:
            base = self.value(f"call ptr @take(ptr %scratch, i64 {self.size(shape)})")
            fill(base)
            return self.stored(base, shape)
        slot = self.new_word()
        with self.when(self.value(f"xor i1 {self.ready}, true")):
            arena = self.word(KEPT_ARENA)
            base = self.value(f"call ptr @take(ptr {arena}, i64 {self.size(shape)})")
            self.line(f"store ptr {base}, ptr {slot}")
            fill(base)
        return self.stored(self.value(f"load ptr, ptr {slot}"), shape)

    def write(self, cells: Cells, base: str, singly: bool = False) -> None:
        with self.loops(cells.shape, singly) as index:
            self.store(cells.load(index), base, self.offset(cells.shape, index))

    def settle(self, cells: Cells, singly: bool = False) -> Cells:
        """Computes the elements once, where they would otherwise be computed at every use."""
        if cells.cheap:
            return cells
        if not self.keeping and all(extent == 1 for extent in cells.shape):
            number = cells.load([0] * len(cells.shape))
            return Cells(cells.shape, lambda _: number)
        return self.array(cells.shape, lambda base: self.write(cells, base, singly))

    def module(self) -> str:
        return "\n".join(
            [
                *self.declared.values(),
                "declare noalias ptr @take(ptr, i64) nounwind",
                "declare void @release(ptr) nounwind",
                "define void @evaluate(ptr noalias %point, ptr noalias %out, ptr noalias %state)"
                " nounwind {",
                "%scratch = alloca [3 x ptr]",
                "store [3 x ptr] zeroinitializer, ptr %scratch",
                self.text(),
                "br label %leave\nfault:",
                f"store i64 {FAULTY}, ptr %state",
                "br label %leave\nleave:",
                "call void @release(ptr %scratch)",
                "ret void\n}",
            ]
        )
