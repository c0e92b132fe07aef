"""A cache that is bounded by the size of what it holds."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from cachetools import LRUCache, cached

Function = TypeVar("Function", bound=Callable[..., Any])
_MOST_ENTRIES = 256


def keeps_mb(megabytes: int) -> Callable[[Function], Function]:
    """Return a decorator that caches a function's results, up to so many megabytes of arrays.

    The function returns an array, or a tuple with arrays. The latest result is kept whatever its size. Threads that
    want the same result wait for the one that computes it.
    """
    limit = megabytes * 2**20

    def size_of(result: Any) -> int:
        """Return the bytes that a result counts for: so many that entries are few, and so few that it fits."""
        parts = result if isinstance(result, tuple) else (result,)
        size = sum(part.nbytes for part in parts if isinstance(part, np.ndarray))
        return min(max(size, limit // _MOST_ENTRIES), limit)

    decorator: Any = cached(LRUCache(limit, size_of), condition=threading.Condition())
    return decorator
