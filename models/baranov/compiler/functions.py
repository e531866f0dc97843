"""The C library's functions, on a single number or on every lane of a vector.

The library takes one number at a time. So the functions that likelihoods spend their time in also
have a series, which works on all lanes at once. A lane that the series does not suit, such as a
zero, an infinity or a negative number, still goes to the library.
"""

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from baranov.compiler.instructions import Code, Lanes, literal

_FROM_SCIPY = ("psi", "erfcx")
# ln 2 in two parts. The first has so few bits that any exponent times it is exact.
_LN2_HIGH, _LN2_LOW = 0.693359375, -2.1219444005469057e-4
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)
_SHIFT = 8  # from here on, Stirling's series with those is exact to rounding
_NEAR_ROOT = 0.02  # a result smaller than this has lost digits to that shift


@dataclass(frozen=True)
class _Number:
    """Lanes with Python's operators, so that a series reads as its formula."""

    code: Code
    name: str

    def _with(self, operation: str, other: "_Number | float", kind: str = "double") -> "_Number":
        operand = other.name if isinstance(other, _Number) else literal(other)
        return _Number(self.code, self.code.operate(operation, self.name, operand, kind=kind))

    def __add__(self, other: "_Number | float") -> "_Number":
        return self._with("fadd contract", other)

    def __sub__(self, other: "_Number | float") -> "_Number":
        return self._with("fsub contract", other)

    def __mul__(self, other: "_Number | float") -> "_Number":
        return self._with("fmul contract", other)

    def __truediv__(self, other: "_Number") -> "_Number":
        return self._with("fdiv", other)

    def __rtruediv__(self, other: float) -> "_Number":
        return _Number(self.code, self.code.operate("fdiv", literal(other), self.name))

    def __gt__(self, other: float) -> "_Number":
        return self._with("fcmp ogt", other)

    def __lt__(self, other: float) -> "_Number":
        return self._with("fcmp olt", other)

    def __and__(self, other: "_Number") -> "_Number":
        return self._with("and", other, "i1")

    def __or__(self, other: "_Number") -> "_Number":
        return self._with("or", other, "i1")

    def __abs__(self) -> "_Number":
        return _Number(self.code, self.code.instruction("fabs", self.name))

    def equals(self, other: float) -> "_Number":
        return self._with("fcmp oeq", other)


Series = tuple[_Number, _Number]  # the value, and whether it is right for this argument


def _polynomial(x: _Number, coefficients: Sequence[float]) -> _Number:
    """The constant comes first. Terms are joined in pairs, which need not wait on each other."""
    terms = [_Number(x.code, literal(coefficient)) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = zip_longest(terms[::2], terms[1::2])
        terms, x = [low if high is None else high * x + low for low, high in pairs], x * x
    return terms[0]


def _exp_parts(x: _Number) -> tuple[_Number, _Number]:
    """2^k and exp(r) - 1, where x = k ln 2 + r."""
    code = x.code
    k = _Number(code, code.instruction("floor", (x * (1 / math.log(2)) + 0.5).name))
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    # Adding 2^52 leaves the whole number in the lowest bits, from where it moves to the exponent.
    bits = code.convert("bitcast", (k + (2.0**52 + 1023)).name, "double", "i64")
    power = code.convert("bitcast", code.operate("shl", bits, 52, kind="i64"), "i64", "double")
    taylor = _polynomial(r, [1 / math.factorial(n) for n in range(2, 14)])
    return _Number(code, power), r * r * taylor + r


def _exp(x: _Number) -> Series:
    power, rest = _exp_parts(x)
    return power * rest + power, abs(x) < 700


def _expm1(x: _Number) -> Series:
    power, rest = _exp_parts(x)
    return power * rest + (power - 1), abs(x) < 700


def _ln(x: _Number) -> _Number:
    """With x = 2^k (1 + f), and ln(1 + f) = 2 atanh(s) for s = f / (2 + f)."""
    code, (least,) = x.code, struct.unpack("q", struct.pack("d", math.sqrt(0.5)))
    bits = code.convert("bitcast", x.name, "double", "i64")
    exponent = code.operate("ashr", code.operate("sub", bits, least, kind="i64"), 52, kind="i64")
    bits = code.operate("sub", bits, code.operate("shl", exponent, 52, kind="i64"), kind="i64")
    f = _Number(code, code.convert("bitcast", bits, "i64", "double")) - 1
    exponent = code.convert("trunc", exponent, "i64", "i32")
    k = _Number(code, code.convert("sitofp", exponent, "i32", "double"))
    s = f / (f + 2)
    tail = s * s * _polynomial(s * s, [2 / n for n in range(3, 23, 2)])
    return k * _LN2_HIGH + (f - s * (f - tail) + k * _LN2_LOW)


def _log(x: _Number) -> Series:
    return _ln(x), (x > 1e-300) & (x < 1e300)


def _log1p(x: _Number) -> Series:
    rounded = x + 1
    return _ln(rounded) + (x - (rounded - 1)) / rounded, (x > -1) & (x < 1e300)


def _rising(x: _Number) -> tuple[_Number, _Number]:
    """x (x + 1) ... up to the shift, and its slope."""
    product, slope = x * (x + 1), x * 2 + 1
    for step in range(2, _SHIFT):
        product, slope = product * (x + step), slope * (x + step) + product
    return product, slope


def _suits_stirling(x: _Number, value: _Number) -> Series:
    return value, (x > 1e-300) & (x < 1e30) & (abs(value) > _NEAR_ROOT)


def _lgamma(x: _Number) -> Series:
    z, small = x + _SHIFT, 1 / (x + _SHIFT)
    terms = [own / (2 * n * (2 * n - 1)) for n, own in enumerate(_BERNOULLI, 1)]
    stirling = (z - 0.5) * _ln(z) - z + small * _polynomial(small * small, terms)
    return _suits_stirling(x, stirling - _ln(_rising(x)[0]) + math.log(2 * math.pi) / 2)


def _psi(x: _Number) -> Series:
    small, (product, slope) = 1 / (x + _SHIFT), _rising(x)
    terms = [own / (2 * n) for n, own in enumerate(_BERNOULLI, 1)]
    tail = small * (small * _polynomial(small * small, terms) + 0.5)
    return _suits_stirling(x, _ln(x + _SHIFT) - tail - slope / product)


def _pow(x: _Number, power: _Number) -> Series:
    """PyMC writes a square as a power, and its slope then has the power of one."""
    value = x.code.select(power.equals(2).name, (x * x).name, x.name)
    return _Number(x.code, value), power.equals(2) | power.equals(1)


_SERIES: dict[str, Callable[..., Series]] = {
    "exp": _exp,
    "expm1": _expm1,
    "log": _log,
    "log1p": _log1p,
    "lgamma": _lgamma,
    "psi": _psi,
    "pow": _pow,
}


def _from_library(code: Code, name: str, numbers: Sequence[str]) -> str:
    arguments = [("double", number) for number in numbers]
    if name in _FROM_SCIPY:
        return code.call(f"scipy_{name}", "double", *arguments, ("i32", 0))
    return code.call(name, "double", *arguments)


def _definition(caller: Code, name: str, count: int) -> str:
    """Of a function of `count` vectors, and of a mask that says which lanes are in use."""
    code = Code(caller.lanes, caller.declared)
    vector, mask = code.vector(), code.vector("i1")
    numbers = [_Number(code, Lanes(f"%x{place}")) for place in range(count)]
    value, left = "zeroinitializer", "%mask"
    if name in _SERIES:
        value, suits = (own.name for own in _SERIES[name](*numbers))
        left = code.select(suits, "false", Lanes("%mask"), "i1")
    result = code.variable(vector, value)
    any_left = code.call(f"llvm.vector.reduce.or.v{code.lanes}i1", "i1", (mask, left))
    with (
        code.when(any_left),
        code.counting(code.lanes) as lane,
        code.when(code.value(f"extractelement {mask} {left}, i64 {lane}")),
    ):
        singles = [code.value(f"extractelement {vector} {x.name}, i64 {lane}") for x in numbers]
        found, before = (
            _from_library(code, name, singles),
            code.value(f"load {vector}, ptr {result}"),
        )
        after = code.value(f"insertelement {vector} {before}, double {found}, i64 {lane}")
        code.line(f"store {vector} {after}, ptr {result}")
    code.line(f"ret {vector} {code.value(f'load {vector}, ptr {result}')}")
    parameters = ", ".join([*(f"{vector} {x.name}" for x in numbers), f"{mask} %mask"])
    return f"define internal {vector} @{name}.lanes({parameters}) nounwind {{\n{code.text()}\n}}"


def apply_function(code: Code, mask: str, name: str, *numbers: str) -> str:
    if not any(isinstance(number, Lanes) for number in numbers):
        return _from_library(code, name, numbers)
    if f"{name}.lanes" not in code.declared:
        code.declared[f"{name}.lanes"] = _definition(code, name, len(numbers))
    arguments = [(code.vector(), code.spread(number)) for number in numbers]
    return Lanes(code.call(f"{name}.lanes", code.vector(), *arguments, (code.vector("i1"), mask)))
