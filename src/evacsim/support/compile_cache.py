"""Numba's cache on disk, made so that no damage to it and no failure to write it can stop a run."""

import pickle
import zlib
from contextlib import suppress
from typing import Any

from numba.core import caching, serialize


class _Checked(caching.CompileResultCacheImpl):
    """Numba's way to store compiled code, with a checksum, since damaged machine code would crash the process."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        """Return the checksum and the bytes to store for a compiled function."""
        content = serialize.dumps(super().reduce(result))
        return zlib.crc32(content), content

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        """Return the compiled function from what `reduce` gave. Raises ValueError if that is damaged."""
        checksum, content = stored
        if zlib.crc32(content) != checksum:
            raise ValueError("the cached code is damaged")
        return super().rebuild(context, pickle.loads(content))


class CompileCache(caching.FunctionCache):
    """A function's cache. What cannot be read is compiled again, and what cannot be written is kept in memory."""

    _impl_class = _Checked

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the cached code for a signature, or None. A damaged cache is emptied."""
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store the compiled code for a signature, if the disk allows."""
        with suppress(Exception):  # it reads the index first, which may be damaged as well as unwritable
            super().save_overload(signature, result)
