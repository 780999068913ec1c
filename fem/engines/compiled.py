"""Loads the compiled kernels, and has a child process compile them if they are not in the cache.

The cache holds plain machine code, which llvmlite loads in a tenth of the time that numba needs to start and
read its own cache. Until the code is there `kernel` gives None and callers use numpy, so nobody waits.
"""

import atexit
import ctypes
import hashlib
import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...core.machine.child_process import child_environment

LANES = 32
"""The number of elements that `kernels.element_forces` works on at once."""

KERNELS = (
    ("element_forces", "float32"),
    ("element_forces", "float64"),
    ("block_product", "float32"),
    ("node_product", "float32"),
    ("node_product", "float64"),
    ("relax", "float32"),
    ("extend_add", "float64"),
    ("substitute", "float32"),
    ("substitute", "float64"),
)

CLAIM = "compiling"
"""A file in the cache that tells other processes not to start a compiler too."""
_CLAIM_SECONDS = 120

_lock = threading.Lock()
_loaded: dict[tuple[str, str], Callable[..., None]] = {}
_compiler: "subprocess.Popen[bytes] | None" = None


def kernel(name: str, precision: Any) -> Callable[..., None] | None:
    """A function of `kernels`, if it is loaded. It releases the GIL."""
    if not _loaded and _compiler is not None and _compiler.poll() == 0:
        prepare(compile_missing=False)
    return _loaded.get((name, "float32" if precision == np.float32 else "float64"))


def prepare(compile_missing: bool) -> bool:
    """Load the kernels and say whether they are there. If not, optionally start compiling them."""
    with _lock:
        folder = None if _loaded else cache_folder()
        if folder is not None:
            stored = {key: read(folder, *key) for key in KERNELS}
            if all(stored.values()):
                _loaded.update({key: link(*entry) for key, entry in stored.items() if entry})
            elif compile_missing and _compiler is None:
                _start_compiler(folder)
        return bool(_loaded)


def cache_folder() -> Path | None:
    """The first place that holds the kernels or can take them. Never one that other users can write to."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        roots = [Path(chosen)]
    else:
        roots = [Path(__file__).parent / "__pycache__"]
        with suppress(RuntimeError):  # The user may have no home.
            given = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
            roots.append((Path(given) if given else Path.home() / ".cache") / "clutchfea")
    for folder in (root / f"kernels-{_fingerprint()}" for root in roots):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK) or all(read(folder, *key) for key in KERNELS):
                return folder
    return None


def read(folder: Path, name: str, precision: str) -> tuple[str, list[str], bytes] | None:
    """A kernel's symbol, argument types and machine code, unless its file is missing or damaged."""
    try:
        digest, _, content = (folder / f"{name}-{precision}.bin").read_bytes().partition(b"\n")
    except OSError:
        return None
    if digest != hashlib.sha256(content).hexdigest().encode():
        return None
    header, _, code = content.partition(b"\n")
    symbol, arguments = json.loads(header)
    return symbol, arguments, code


def write(folder: Path, name: str, precision: str, entry: tuple[str, list[str], bytes]) -> None:
    content = json.dumps(entry[:2]).encode() + b"\n" + entry[2]
    partial = folder / f"{name}-{precision}.{os.getpid()}.part"
    partial.write_bytes(hashlib.sha256(content).hexdigest().encode() + b"\n" + content)
    partial.replace(folder / f"{name}-{precision}.bin")


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    # The same choice of relocation as numba's own.
    reloc = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(*_processor(), opt=3, reloc=reloc, codemodel="jitdefault", jit=True)


def link(symbol: str, arguments: list[str], code: bytes) -> Callable[..., None]:
    """Machine code as a Python function that checks the types and layout of its arrays."""
    import llvmlite.binding as llvm

    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    types = [
        np.ctypeslib.ndpointer(kind[:-1], flags="C_CONTIGUOUS")
        if kind.endswith("*")
        else np.ctypeslib.as_ctypes_type(kind)
        for kind in arguments
    ]
    function: Any = ctypes.CFUNCTYPE(None, *types)(engine.get_function_address(symbol))
    engine.detach()  # The code must outlive every thread that may be running it, even at exit.
    return function


@cache
def _processor() -> tuple[str, str]:
    import llvmlite.binding as llvm

    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features of every processor.
        return "", ""


@cache
def _fingerprint() -> str:
    """Changes with anything that the machine code depends on, so a cluster can share one home folder."""
    import llvmlite
    import llvmlite.binding as llvm

    digest = hashlib.sha256(repr((llvmlite.__version__, llvm.get_process_triple(), _processor())).encode())
    for source in ("kernels.py", "compiled.py", "../warm_up.py"):
        digest.update((Path(__file__).parent / source).read_bytes())
    return digest.hexdigest()[:16]


def _start_compiler(folder: Path) -> None:
    global _compiler
    claim = folder / CLAIM
    with suppress(OSError):  # Another process is at it, or no child can start: numpy gives the same answers.
        if claim.exists() and abs(time.time() - claim.stat().st_mtime) > _CLAIM_SECONDS:
            claim.unlink()
        claim.touch(exist_ok=False)
        _compiler = subprocess.Popen(
            [sys.executable, "-P", "-m", "clutchfea.fem.warm_up", "--background"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=child_environment(),
        )
        atexit.register(_stop_compiler, _compiler, claim)


def _stop_compiler(compiler: "subprocess.Popen[bytes]", claim: Path) -> None:
    """The kernels that it has finished are kept, so the next run carries on from there."""
    if compiler.poll() is None:
        compiler.kill()
        with suppress(OSError):
            claim.unlink()
    compiler.communicate()
