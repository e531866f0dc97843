"""PyTensor's scalar operations in LLVM. Every number is a double; truth is 0 or 1."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from baranov.compiler.emitter import Emitter, Unsupported
from baranov.compiler.instructions import ONE, ZERO, literal

_ARITHMETIC = {"Add": "fadd", "Sub": "fsub", "Mul": "fmul", "TrueDiv": "fdiv", "AND": "fmul"}
_COMPARISONS = {"LT": "olt", "GT": "ogt", "LE": "ole", "GE": "oge", "EQ": "oeq", "NEQ": "une"}
_INSTRUCTIONS = {"Abs": "fabs", "Sqrt": "sqrt", "Floor": "floor"}
_FUNCTIONS = {
    "Exp": "exp",
    "Log": "log",
    "Pow": "pow",
    "Log1p": "log1p",
    "Expm1": "expm1",
    "Sin": "sin",
    "Cos": "cos",
    "Sinh": "sinh",
    "Cosh": "cosh",
    "Tanh": "tanh",
    "Erf": "erf",
    "Erfc": "erfc",
    "GammaLn": "lgamma",
    "Psi": "psi",
    "Erfcx": "erfcx",
}


def _truth(code: Emitter, comparison: str, left: str, right: str) -> str:
    return code.select(code.operate(f"fcmp {comparison}", left, right), ONE, ZERO)


def _extreme(code: Emitter, comparison: str, left: str, right: str) -> str:
    chosen = code.select(code.operate(f"fcmp {comparison}", left, right), left, right)
    return code.select(code.operate("fcmp uno", left, left), left, chosen)


def _exp_of_minus_size(code: Emitter, x: str) -> str:
    return code.function("exp", code.operate("fneg", code.instruction("fabs", x)))


def _sigmoid(code: Emitter, x: str) -> str:
    small = _exp_of_minus_size(code, x)
    top = code.select(code.operate("fcmp olt", x, ZERO), small, ONE)
    return code.operate("fdiv", top, code.operate("fadd", ONE, small))


def _softplus(code: Emitter, x: str) -> str:
    tail = code.function("log1p", _exp_of_minus_size(code, x))
    return code.operate("fadd", tail, _extreme(code, "ogt", x, ZERO))


def _log1mexp(code: Emitter, x: str) -> str:
    near = code.function("log", code.operate("fneg", code.function("expm1", x)))
    far = code.function("log1p", code.operate("fneg", code.function("exp", x)))
    return code.select(code.operate("fcmp olt", x, literal(-math.log(2))), far, near)


def _sign(code: Emitter, x: str) -> str:
    sign = code.operate("fsub", _truth(code, "ogt", x, ZERO), _truth(code, "olt", x, ZERO))
    return code.select(code.operate("fcmp uno", x, x), x, sign)


def _clip(code: Emitter, x: str, low: str, high: str) -> str:
    capped = code.select(code.operate("fcmp ogt", x, high), high, x)
    return code.select(code.operate("fcmp olt", x, low), low, capped)


_FORMULAS: dict[str, Callable[..., str]] = {
    "Identity": lambda code, x: x,
    "Neg": lambda code, x: code.operate("fneg", x),
    "Sqr": lambda code, x: code.operate("fmul", x, x),
    "Reciprocal": lambda code, x: code.operate("fdiv", ONE, x),
    "Invert": lambda code, x: _truth(code, "oeq", x, ZERO),
    "IsNan": lambda code, x: _truth(code, "uno", x, x),
    "IsInf": lambda code, x: _truth(code, "oeq", code.instruction("fabs", x), literal(math.inf)),
    "Sign": _sign,
    "Maximum": lambda code, x, y: _extreme(code, "ogt", x, y),
    "Minimum": lambda code, x, y: _extreme(code, "olt", x, y),
    "OR": lambda code, x, y: _extreme(code, "ogt", x, y),
    "Clip": _clip,
    "Switch": lambda code, test, a, b: code.select(code.operate("fcmp une", test, ZERO), a, b),
    "Sigmoid": _sigmoid,
    "Softplus": _softplus,
    "Log1mexp": _log1mexp,
}


def require_exact(op: Any, inputs: list[str], output: str) -> None:
    """Refuses an operation whose types make it other than arithmetic on doubles."""
    name = type(op).__name__.removeprefix("Scalar")
    bitwise = name in ("AND", "OR", "Invert") and set(inputs) != {"bool"}
    narrowed = name == "Cast" and output not in ("float64", "int64", "bool")
    narrowed = narrowed and not np.can_cast(inputs[0], output)
    wraps = name in ("Add", "Sub", "Mul", "Sqr", "Pow") and output in ("bool", "uint8")
    wraps = wraps and (name, output) != ("Mul", "bool")
    if bitwise or narrowed or wraps or "complex" in output:
        raise Unsupported(f"{name} of {inputs[0]} to {output}")


def apply_scalar(code: Emitter, op: Any, arguments: list[str]) -> str:
    name = type(op).__name__.removeprefix("Scalar")
    if name in _ARITHMETIC:
        return reduce(lambda a, b: code.operate(_ARITHMETIC[name], a, b), arguments)
    if name in _COMPARISONS:
        return _truth(code, _COMPARISONS[name], *arguments)
    if name in _INSTRUCTIONS:
        return code.instruction(_INSTRUCTIONS[name], *arguments)
    if name in _FUNCTIONS:
        return code.function(_FUNCTIONS[name], *arguments)
    if name in _FORMULAS:
        return _FORMULAS[name](code, *arguments)
    if name == "Cast":
        dtype = op.o_type.dtype
        if dtype == "bool":
            return _truth(code, "une", arguments[0], ZERO)
        return arguments[0] if dtype.startswith("float") else code.instruction("trunc", *arguments)
    raise Unsupported(name)
