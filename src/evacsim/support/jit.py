"""How the numba code is compiled and cached."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba import njit, types
from numba.extending import is_jitted

from evacsim.support.compile_cache import CompileCache

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: it lets processors differ. No reference counting: compiled code allocates nothing.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}

signed: Any = np.int64
unsigned: Any = np.uint64
"""An unsigned index spares numba its check for negative ones. Numba would mix it with a signed one into a float."""


def rule(function: Function) -> Function:
    """Compile a function that only compiled code calls; it is inlined there."""
    return _compile_inner(function, forceinline=True)


def routine(function: Function) -> Function:
    """Compile a large function that only compiled code calls. It is not inlined, which keeps compiling short."""
    return _compile_inner(function)


def pasted(function: Function) -> Function:
    """Paste a function into its caller before either is compiled.

    It is for a function with one caller that itself calls much of a kernel. Numba optimises and assembles each function
    with a copy of all that it calls, so as a `rule` it would have all of that compiled once more.
    """
    return _compile_inner(function, inline="always")


def _compile_inner(function: Function, **options: Any) -> Function:
    """Compile a function that only compiled code calls, once for all the kinds of signed integer that it is given.

    Left alone, numba compiles it anew for each constant argument, such as `True` or -1, and for each width of integer.
    """
    compiled = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options, **_OPTIONS)(function)
    if is_jitted(compiled):  # it is not under NUMBA_DISABLE_JIT
        template_for = compiled.get_call_template

        def template_for_general_types(arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            return template_for(tuple(map(_general, arguments)), {key: _general(keywords[key]) for key in keywords})

        compiled.get_call_template = template_for_general_types
    return compiled


def _general(kind: Any) -> Any:
    """Return a numba type without its constant value, and as int64 if it is a signed integer."""
    kind = types.unliteral(kind)
    if isinstance(kind, types.Integer) and kind.signed:
        return types.int64
    return kind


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
