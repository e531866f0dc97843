"""Assembles LLVM text into object code and loads object code into the process."""

import ctypes
import sys
import threading
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from baranov.compiler.processor import processor

_C_FUNCTIONS = (
    "malloc free memcpy memset memmove exp exp2 log pow sqrt floor trunc log1p expm1 sinh cosh tanh"
    " erf erfc lgamma sin cos"
)
_loading = threading.RLock()
_engines: list[Any] = []  # the code lives as long as its engine


@dataclass(frozen=True)
class StateLayout:
    """Where a kernel's state keeps its inputs and the shapes of its outputs."""

    point_size: int | None  # None if it comes with the data, under this name
    inputs: list[str]
    output_ranks: list[int]
    first_shape_word: int
    state_words: int


@dataclass(frozen=True)
class Runtime:
    batch: Any
    release: Any
    density_address: int
    copy_address: int


def _machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(processor().name, opt=1, codemodel="jitdefault", jit=True)


def assemble(text: str) -> bytes:
    with _loading:
        machine = _machine()
        module = llvm.parse_assembly(text, llvm.create_context())
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        # The loops are fused already. LLVM's usual passes take thrice as long, and gain nothing.
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
        return bytes(machine.emit_object(module))


def _scipy_address(name: str) -> int:
    """The address of a real-valued function in SciPy's C interface."""
    from scipy.special import cython_special

    api = ctypes.pythonapi
    signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))
    pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", api)
    )
    for label, capsule in cython_special.__pyx_capi__.items():
        signature = signature_of(capsule)
        if label.lstrip("_").removeprefix("pyx_fuse_").lstrip("01") == name and (
            signature.startswith(b"double (double")
        ):
            return int(pointer_of(capsule, signature))
    raise LookupError(f"SciPy's C interface has no {name}")


def _engine(object_code: bytes) -> Any:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_code))
    engine.finalize_object()
    _engines.append(engine)
    return engine


@cache
def runtime() -> Runtime:
    with _loading:
        library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
        for name in _C_FUNCTIONS.split():
            llvm.add_symbol(name, ctypes.cast(getattr(library, name), ctypes.c_void_p).value)
        for name in ("psi", "erfcx"):
            llvm.add_symbol(f"scipy_{name}", _scipy_address(name))
        shared = _engine(assemble(Path(__file__).with_suffix(".ll").read_text("utf-8")))
        address = shared.get_function_address
        for name in ("take", "release"):
            llvm.add_symbol(name, address(name))
    pointer, count = ctypes.c_void_p, ctypes.c_int64
    return Runtime(
        ctypes.CFUNCTYPE(None, pointer, pointer, pointer, count, count, count)(address("batch")),
        ctypes.CFUNCTYPE(None, pointer)(address("release")),
        address("density"),
        address("copy"),
    )


def load(object_code: bytes) -> int:
    """The address of the code's `evaluate`."""
    runtime()
    with _loading:
        return int(_engine(object_code).get_function_address("evaluate"))
