"""Keeps kernels in memory and on disk. Any fault of the disk cache costs a compilation only."""

import hashlib
import json
import os
import platform
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import llvmlite
from platformdirs import user_cache_path

from baranov.activity import doing
from baranov.compiler.emitter import Unsupported
from baranov.compiler.kernel import InterpretedKernel, Kernel, NativeKernel
from baranov.compiler.processor import processor
from baranov.compiler.runtime import StateLayout, assemble
from baranov.errors import require_choice
from baranov.files import atomically
from baranov.lazy import Tensor, in_double_precision

Source = tuple[Tensor, dict[str, Tensor], list[Tensor]]  # the point, the data, the outputs

_UNUSED_SECONDS = 30 * 86400
_kernels: dict[Hashable, Kernel] = {}
_compiling = threading.RLock()  # PyMC's model context is no place for two threads


@cache
def _fingerprint() -> str:
    """Changes whenever a kernel could: with this package's code, its libraries or the platform."""
    system = sys.platform, platform.machine(), processor().name, llvmlite.__version__
    digest = hashlib.sha256(repr(system).encode())
    package = Path(__file__).parent.parent
    for part in ("compiler", "distributions", "effects", "families", "inference"):
        for path in sorted((package / part).rglob("*")):
            if path.suffix in (".py", ".ll"):
                digest.update(path.read_bytes())
    for library in ("pymc", "pytensor"):
        # The version files are read as bytes, since importing either takes seconds.
        spec = find_spec(library)
        if spec and spec.origin:
            for path in sorted(Path(spec.origin).parent.glob("_version.py")):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _prune(root: Path) -> None:
    """Removes the folders of other versions that have gone unused."""
    for folder in root.iterdir():
        ours = re.fullmatch("[0-9a-f]{16}", folder.name) and not folder.is_symlink()
        if ours and time.time() - folder.stat().st_mtime > _UNUSED_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)


@cache
def _folder(root: Path) -> Path:
    folder = root / _fingerprint()
    with suppress(OSError):
        os.utime(folder)
    with suppress(OSError):
        _prune(root)
    return folder


def _path(key: Hashable) -> Path:
    root = Path(os.environ.get("BARANOV_CACHE") or user_cache_path("baranov", appauthor=False))
    return _folder(root) / hashlib.sha256(repr(key).encode()).hexdigest()[:32]


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + body).digest()


def _read(path: Path) -> Kernel | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    if content[:32] != _checksum(path, content[32:]):
        return None
    layout, _, object_code = content[32:].partition(b"\n")
    return NativeKernel(object_code, StateLayout(**json.loads(layout)))


def native_kernel(source: Source, path: Path | None = None) -> NativeKernel:
    from baranov.compiler.lowering import lower

    text, layout = lower(*source)
    object_code = assemble(text)
    kernel = NativeKernel(object_code, layout)
    if path:
        body = json.dumps(asdict(layout)).encode() + b"\n" + object_code
        with suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with atomically(path) as partial:
                partial.write_bytes(_checksum(path, body) + body)
    return kernel


def backend() -> str:
    name = os.environ.get("BARANOV_BACKEND") or "native"
    require_choice("BARANOV_BACKEND", name, ("native", "pytensor"))
    return name


def _new_kernel(path: Path | None, source: Callable[[], Source], busy: bool) -> Kernel:
    native, cause = backend() == "native", ""
    with suppress(Exception):  # if it cannot be loaded, compiling again will say why
        if native and path and (kernel := _read(path)):
            return kernel
    with doing("compiling"), in_double_precision():
        graph = source()
        try:
            if native:
                return native_kernel(graph, path)
        except Unsupported as error:
            cause = f"the compiler does not translate {error}"
        except Exception as error:  # LLVM, or the system, can refuse in many ways
            cause = f"the compiler failed with {type(error).__name__}: {str(error)[:200]}"
        return InterpretedKernel(*graph, busy, " ".join(cause.split()))


def kernel_for(
    key: Hashable, source: Callable[[], Source], persist: bool = True, busy: bool = False
) -> Kernel:
    """The kernel that `key` names. Its repr must be the same in every process, if it persists.

    A `busy` kernel is one that will be called many thousands of times.
    """
    name = (key, backend())
    if name not in _kernels:
        with _compiling:
            if name not in _kernels:
                _kernels[name] = _new_kernel(_path(key) if persist else None, source, busy)
    return _kernels[name]
