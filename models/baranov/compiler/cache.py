"""Keeps kernels in memory and on disk. Any fault of the disk cache costs a compilation only."""

import hashlib
import json
import os
import platform
import sys
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import llvmlite
from platformdirs import user_cache_path

from baranov.compiler.emitter import Unsupported
from baranov.compiler.kernel import InterpretedKernel, Kernel, NativeKernel
from baranov.compiler.runtime import Layout, assemble
from baranov.files import atomically
from baranov.lazy import Tensor

Source = tuple[Tensor, dict[str, Tensor], list[Tensor]]  # the point, the data, the outputs

_kernels: dict[Hashable, Kernel] = {}
_compiling = threading.RLock()  # PyMC's model context is no place for two threads


@cache
def _fingerprint() -> str:
    """Changes whenever a kernel could: with this package's code, its libraries or the platform."""
    digest = hashlib.sha256(f"{sys.platform} {platform.machine()} {llvmlite.__version__}".encode())
    package = Path(__file__).parent.parent
    for part in ("compiler", "distributions", "families", "inference"):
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


def _path(key: Hashable) -> Path:
    root = Path(os.environ.get("BARANOV_CACHE") or user_cache_path("baranov", appauthor=False))
    return root / _fingerprint() / hashlib.sha256(repr(key).encode()).hexdigest()[:32]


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
    return NativeKernel(object_code, Layout(**json.loads(layout)))


def _compile(source: Source, path: Path | None) -> Kernel:
    from baranov.compiler.lowering import lower

    try:
        text, layout = lower(*source)
    except Unsupported:
        return InterpretedKernel(*source)
    object_code = assemble(text)
    if path:
        body = json.dumps(asdict(layout)).encode() + b"\n" + object_code
        with suppress(OSError):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with atomically(path) as partial:
                partial.write_bytes(_checksum(path, body) + body)
    return NativeKernel(object_code, layout)


def kernel_for(key: Hashable, source: Callable[[], Source], persist: bool = True) -> Kernel:
    """The kernel that `key` names. Its repr must be the same in every process, if it persists."""
    if key not in _kernels:
        with _compiling:
            if key not in _kernels:
                path = _path(key) if persist else None
                _kernels[key] = (_read(path) if path else None) or _compile(source(), path)
    return _kernels[key]
