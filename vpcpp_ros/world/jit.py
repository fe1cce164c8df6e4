"""Compile hot loops with numba, and cache them wherever this installation can write."""

import functools
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])
_stamps: dict[str, str] = {}


def jit(function: F) -> F:
    """Compile a function. It releases the GIL, so that nodes stay responsive."""
    return _compile(function)


def bare(function: F) -> F:
    """Compile a function that makes no arrays, without the cost of counting references."""
    return _compile(function, _nrt=False)


def inline(function: F) -> F:
    """Compile a small `bare` function into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def needs_compiling(kernel: Any) -> bool:
    """Whether calling this kernel will first have to compile it."""
    if kernel.signatures:
        return False
    folder = kernel.stats.cache_path
    return folder is None or not any(Path(folder).glob(f"*.{kernel.__name__}-*.nbi"))


def _compile(function: F, **options: Any) -> F:
    root = _cache_root()
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    if root is None:
        return cast(F, numba.njit(**options)(function))
    config: Any = numba.config
    before = config.CACHE_DIR
    config.CACHE_DIR = str(root / _stamp(function))
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    finally:
        config.CACHE_DIR = before


def _stamp(function: Callable[..., Any]) -> str:
    """Hash a module with the kernel modules it uses: numba alone misses changes in a callee."""
    name = function.__module__
    if name not in _stamps:
        digest = hashlib.sha256(Path(__file__).read_bytes())
        digest.update(Path(sys.modules[name].__file__ or "").read_bytes())
        used = {str(getattr(value, "__module__", "")) for value in function.__globals__.values()}
        for other in sorted(used & _stamps.keys()):
            digest.update(_stamps[other].encode())
        _stamps[name] = digest.hexdigest()[:12]
    return _stamps[name]


@functools.cache
def _cache_root() -> Path | None:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    places = [Path(__file__).parents[1] / "__pycache__", Path(user_cache)]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        places.insert(0, Path(chosen))
    for place in places:
        root = place / "vpcpp-kernels"
        try:
            root.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(root, os.W_OK):
            return root
    return None
