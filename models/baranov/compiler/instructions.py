"""Writes LLVM instructions, each on single values or on several lanes of values at once."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager

Index = int | str  # a known integer, or the name of an i64 value


class Lanes(str):
    """The name of a vector, which holds a value for each of several elements."""


class Run(Lanes):
    """An index whose lanes count up by one. The name is that of the first alone."""


def literal(number: float) -> str:
    return "0x" + struct.pack(">d", number).hex().upper()


ZERO, ONE = literal(0.0), literal(1.0)


class Code:
    """The body of one function. An instruction works on lanes if any of its operands has them."""

    def __init__(self, lanes: int, declared: dict[str, str]) -> None:
        self.lanes, self.declared = lanes, declared  # what the module must hold besides
        self._entry: list[str] = []
        self._body: list[str] = []
        self._count = 0

    def name(self) -> str:
        self._count += 1
        return f"v{self._count}"

    def line(self, text: str) -> None:
        self._body.append(text)

    def value(self, instruction: str) -> str:
        name = "%" + self.name()
        self.line(f"{name} = {instruction}")
        return name

    def vector(self, kind: str = "double") -> str:
        return f"<{self.lanes} x {kind}>"

    def spread(self, value: Index, kind: str = "double") -> Lanes:
        """As a vector. A single value goes into every lane."""
        vector = self.vector(kind)
        if isinstance(value, Run):
            steps = ", ".join(f"i64 {lane}" for lane in range(self.lanes))
            return Lanes(self.value(f"add {vector} {self.spread(str(value), kind)}, <{steps}>"))
        if isinstance(value, Lanes):
            return value
        if not str(value).startswith("%"):
            return Lanes(f"splat ({kind} {value})")
        first = self.value(f"insertelement {vector} poison, {kind} {value}, i32 0")
        order = f"{self.vector('i32')} zeroinitializer"
        return Lanes(self.value(f"shufflevector {vector} {first}, {vector} poison, {order}"))

    def operate(self, operation: str, *operands: Index, kind: str = "double") -> str:
        """Arithmetic or a comparison, such as `fadd` or `icmp slt`."""
        if not any(isinstance(own, Lanes) for own in operands):
            return self.value(f"{operation} {kind} {', '.join(map(str, operands))}")
        spread = ", ".join([self.spread(own, kind) for own in operands])
        return Lanes(self.value(f"{operation} {self.vector(kind)} {spread}"))

    def convert(self, operation: str, value: str, kind: str, wanted: str) -> str:
        if not isinstance(value, Lanes):
            return self.value(f"{operation} {kind} {value} to {wanted}")
        kind, wanted = self.vector(kind), self.vector(wanted)
        return Lanes(self.value(f"{operation} {kind} {value} to {wanted}"))

    def select(self, condition: str, yes: Index, no: Index, kind: str = "double") -> str:
        if not any(isinstance(own, Lanes) for own in (condition, yes, no)):
            return self.value(f"select i1 {condition}, {kind} {yes}, {kind} {no}")
        test = self.vector("i1") if isinstance(condition, Lanes) else "i1"
        yes, no, kind = self.spread(yes, kind), self.spread(no, kind), self.vector(kind)
        return Lanes(self.value(f"select {test} {condition}, {kind} {yes}, {kind} {no}"))

    def call(self, function: str, result: str, *arguments: tuple[str, Index]) -> str:
        """Each argument is its type and its value. A function that is not defined is declared."""
        kinds = ", ".join(kind for kind, _ in arguments)
        pure = "" if function.startswith("llvm.") else " nounwind willreturn memory(none)"
        self.declared.setdefault(function, f"declare {result} @{function}({kinds}){pure}")
        text = f"call {result} @{function}({', '.join(f'{a} {b}' for a, b in arguments)})"
        if result == "void":
            self.line(text)
            return ""
        return self.value(text)

    def instruction(self, name: str, number: str) -> str:
        """A function that the processor has, such as `sqrt`."""
        if not isinstance(number, Lanes):
            return self.call(f"llvm.{name}.f64", "double", ("double", number))
        vector = self.vector()
        return Lanes(self.call(f"llvm.{name}.v{self.lanes}f64", vector, (vector, number)))

    def variable(self, kind: str, initial: Index) -> str:
        name = "%" + self.name()
        self._entry.append(f"{name} = alloca {kind}")
        self.line(f"store {kind} {initial}, ptr {name}")
        return name

    @contextmanager
    def when(self, condition: str) -> Iterator[None]:
        label = self.name()
        self.line(f"br i1 {condition}, label %{label}.then, label %{label}.end\n{label}.then:")
        yield
        self.line(f"br label %{label}.end\n{label}.end:")

    @contextmanager
    def counting(self, extent: Index, step: int = 1) -> Iterator[str]:
        counter, label = self.variable("i64", 0), self.name()
        self.line(f"br label %{label}\n{label}:")
        position = self.value(f"load i64, ptr {counter}")
        with self.when(self.value(f"icmp slt i64 {position}, {extent}")):
            yield position
            self.line(f"store i64 {self.value(f'add i64 {position}, {step}')}, ptr {counter}")
            self.line(f"br label %{label}\n{label}.unreached:")

    def text(self) -> str:
        return "\n".join([*self._entry, *self._body])
