"""Writes the LLVM text of one function: values, loops and arrays."""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import reduce

Index = int | str  # a known integer, or the name of an i64 value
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


def literal(number: float) -> str:
    return "0x" + struct.pack(">d", number).hex().upper()


ZERO, ONE = literal(0.0), literal(1.0)


class Emitter:
    def __init__(self) -> None:
        self.globals: dict[str, str] = {}
        self.state_words = HEADER_WORDS
        # While set, arrays depend on the data alone: filled by the first call, then reused.
        self.keeping = False
        self._entry: list[str] = []
        self._body: list[str] = []
        self._count = 0
        self._compared: set[frozenset[Index]] = set()
        self.ready = self.value(f"icmp ne i64 {self.value(f'load i64, ptr {self.word(READY)}')}, 0")

    def _name(self) -> str:
        self._count += 1
        return f"v{self._count}"

    def line(self, text: str) -> None:
        self._body.append(text)

    def value(self, instruction: str) -> str:
        name = "%" + self._name()
        self.line(f"{name} = {instruction}")
        return name

    def word(self, position: int) -> str:
        return self.value(f"getelementptr i64, ptr %state, i64 {position}")

    def new_word(self) -> str:
        self.state_words += 1
        return self.word(self.state_words - 1)

    def variable(self, kind: str, initial: Index) -> str:
        name = "%" + self._name()
        self._entry.append(f"{name} = alloca {kind}")
        self.line(f"store {kind} {initial}, ptr {name}")
        return name

    def call(self, function: str, *arguments: str) -> str:
        types = ", ".join(["double"] * len(arguments))
        self.globals[function] = f"declare double @{function}({types}) nounwind memory(none)"
        return self.value(f"call double @{function}({', '.join(f'double {a}' for a in arguments)})")

    def select(self, condition: str, yes: Index, no: Index, kind: str = "double") -> str:
        return self.value(f"select i1 {condition}, {kind} {yes}, {kind} {no}")

    def add(self, left: Index, right: Index) -> Index:
        if isinstance(left, int) and isinstance(right, int):
            return left + right
        return right if left == 0 else self.value(f"add i64 {left}, {right}")

    def multiply(self, left: Index, right: Index) -> Index:
        if isinstance(left, int) and isinstance(right, int):
            return left * right
        return 0 if left == 0 else self.value(f"mul i64 {left}, {right}")

    def less(self, left: Index, right: Index) -> str:
        return self.value(f"icmp slt i64 {left}, {right}")

    def require(self, condition: str) -> None:
        """Leaves the function, marking the state as faulty, rather than read past an array."""
        label = self._name()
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

    def address(self, base: str, shape: Sequence[Index], index: Sequence[Index]) -> str:
        return self.value(f"getelementptr double, ptr {base}, i64 {self.offset(shape, index)}")

    def stored(self, base: str, shape: Sequence[Index]) -> Cells:
        return Cells(
            tuple(shape), lambda i: self.value(f"load double, ptr {self.address(base, shape, i)}")
        )

    def constant(self, numbers: Sequence[float], shape: Sequence[int]) -> Cells:
        if len(numbers) == 1:
            return Cells(tuple(shape), lambda _: literal(numbers[0]))
        name = "@" + self._name()
        items = ", ".join(f"double {literal(number)}" for number in numbers)
        self.globals[name] = f"{name} = private constant [{len(numbers)} x double] [{items}]"
        return self.stored(name, shape)

    @contextmanager
    def when(self, condition: str) -> Iterator[None]:
        label = self._name()
        self.line(f"br i1 {condition}, label %{label}.then, label %{label}.end\n{label}.then:")
        yield
        self.line(f"br label %{label}.end\n{label}.end:")

    @contextmanager
    def _loop(self, extent: Index) -> Iterator[Index]:
        if extent == 1:
            yield 0
            return
        counter, label = self.variable("i64", 0), self._name()
        self.line(f"br label %{label}\n{label}:")
        position = self.value(f"load i64, ptr {counter}")
        with self.when(self.less(position, extent)):
            yield position
            self.line(f"store i64 {self.add(position, 1)}, ptr {counter}")
            self.line(f"br label %{label}\n{label}.unreached:")

    @contextmanager
    def loops(self, shape: Sequence[Index]) -> Iterator[list[Index]]:
        with ExitStack() as nest:
            yield [nest.enter_context(self._loop(extent)) for extent in shape]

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

    def write(self, cells: Cells, base: str) -> None:
        with self.loops(cells.shape) as index:
            number = cells.load(index)
            self.line(f"store double {number}, ptr {self.address(base, cells.shape, index)}")

    def settle(self, cells: Cells) -> Cells:
        """Computes the elements once, where they would otherwise be computed at every use."""
        if cells.cheap:
            return cells
        if not self.keeping and all(extent == 1 for extent in cells.shape):
            number = cells.load([0] * len(cells.shape))
            return Cells(cells.shape, lambda _: number)
        return self.array(cells.shape, lambda base: self.write(cells, base))

    def module(self) -> str:
        return "\n".join(
            [
                *self.globals.values(),
                "declare noalias ptr @take(ptr, i64) nounwind",
                "declare void @release(ptr) nounwind",
                "define void @evaluate(ptr noalias %point, ptr noalias %out, ptr noalias %state)"
                " nounwind {",
                "%scratch = alloca [3 x ptr]",
                *self._entry,
                "store [3 x ptr] zeroinitializer, ptr %scratch",
                *self._body,
                "br label %leave\nfault:",
                f"store i64 {FAULTY}, ptr %state",
                "br label %leave\nleave:",
                "call void @release(ptr %scratch)",
                "ret void\n}",
            ]
        )
