"""How the numba code is compiled and cached."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: it lets processors differ. No reference counting: compiled code allocates nothing.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def rule(function: Function) -> Function:
    """Compile a function that only compiled code calls; it is inlined there."""
    return njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def routine(function: Function) -> Function:
    """Compile a large function that only compiled code calls. It is not inlined, which keeps compiling short."""
    return njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk where a folder is writable."""
    # Numba notices only changes to the function's own file. The digest in the name covers those that it calls.
    function.__qualname__ += f"_{_source_digest(Path(function.__code__.co_filename).parent)}"
    try:
        return njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    except RuntimeError:
        return njit(no_cfunc_wrapper=True, **_OPTIONS)(function)


def is_cached(function: Any) -> bool:
    """Whether an entry point is ready, or will load from disk rather than compile."""
    folder = function.stats.cache_path
    return bool(function.signatures or (folder and any(Path(folder).glob(f"*{function.__qualname__}*.nbc"))))


@cache
def _source_digest(folder: Path) -> str:
    package = Path(__file__).parent
    shared = ("jit.py", "engine/log.py", "engine/traffic.py", "engine/agitation.py", "geometry/building/marching.py")
    sources = [*(package / name for name in shared), *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]
