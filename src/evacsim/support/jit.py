"""How the numba code is compiled and cached."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba import njit

from evacsim.support.compile_cache import CompileCache

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: it lets processors differ. No reference counting: compiled code allocates nothing.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}

signed: Any = np.int64
unsigned: Any = np.uint64
"""An unsigned index spares numba its check for negative ones. Numba would mix it with a signed one into a float."""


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
    compiled = njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # no folder is writable
        compiled._cache = CompileCache(function)
    return compiled


def is_cached(function: Any) -> bool:
    """Return whether an entry point is ready, or will load from disk rather than compile."""
    if function.signatures:
        return True
    folder = function.stats.cache_path
    files = Path(folder).glob(f"*{function.__qualname__}*.nb[ci]") if folder else ()
    return {path.suffix for path in files if path.stat().st_size} == {".nbc", ".nbi"}


@cache
def _source_digest(folder: Path) -> str:
    """Return a digest of a folder's sources, and of those elsewhere whose code or constants the kernels use."""
    package = Path(__file__).parents[1]
    shared = ["support/jit.py", "engine/log.py", "engine/traffic.py", "engine/agitation.py"]
    shared += [f"geometry/navigation/{name}.py" for name in ("marching", "network", "limits", "pinches", "going_back")]
    sources = [*(package / name for name in shared), *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]
