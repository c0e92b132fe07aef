"""Reading a measured file whether it is plain or packed with gzip, which its signature tells and its name does not."""

import gzip
import io
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from evacsim.errors import InputError, StorageError
from evacsim.support.files import read_bytes, require_size

_GZIP_SIGNATURE = b"\x1f\x8b"
_CHUNK_BYTES = 2**20  # unpacking passes the limit by no more than this


def read_unpacked(path: Path, limit_mb: int) -> bytes:
    """Return the content of a file or pipe, unpacked if it is gzip. Refuse more than the limit, packed or unpacked."""
    content = read_bytes(path, limit_mb)
    if not content.startswith(_GZIP_SIGNATURE):
        return content
    unpacked = io.BytesIO()
    _unpack(path, content, unpacked, limit_mb)
    return unpacked.getvalue()


@contextmanager
def unpacked_file(path: Path, limit_mb: int) -> Iterator[Path]:
    """Yield the path of a plain file with this one's content, for a library that opens the file itself.

    That is the file's own path, or for gzip a temporary copy, which is removed afterwards.
    """
    require_size(path, limit_mb)
    if not _is_gzip(path):
        yield path
        return
    packed = read_bytes(path, limit_mb)
    with ExitStack() as cleanup:
        try:
            copy = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="evacsim-")), "unpacked")
            with copy.open("wb") as file:
                _unpack(path, packed, file, limit_mb)
        except OSError as error:
            raise StorageError(
                f"cannot unpack {path} into a temporary folder: {error.strerror or error}; "
                "set TMPDIR to a folder with room, or unpack it yourself"
            ) from error
        yield copy


def read_head(path: Path, length: int) -> bytes:
    """Return the first bytes of a file's unpacked content.

    They are empty for a pipe, which can be read only once, and for a file that cannot be read: reading it whole
    then names the cause.
    """
    try:
        if not path.is_file():
            return b""
        with gzip.open(path) if _is_gzip(path) else path.open("rb") as file:
            return file.read(length)
    except (OSError, EOFError, zlib.error):
        return b""


def _is_gzip(path: Path) -> bool:
    """Return whether a regular file starts with gzip's signature."""
    with path.open("rb") as file:
        return file.read(len(_GZIP_SIGNATURE)) == _GZIP_SIGNATURE


def _unpack(path: Path, packed: bytes, target: BinaryIO, limit_mb: int) -> None:
    """Unpack gzip data into `target`, piece by piece, and stop as soon as it passes the limit.

    The size that the data states is not trusted. `path` is for messages.
    """
    size = 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as source:
            for chunk in iter(lambda: source.read(_CHUNK_BYTES), b""):
                size += len(chunk)
                if size > limit_mb * 2**20:
                    raise InputError(f"{path}: the file unpacks to more than the limit of {limit_mb} MB")
                target.write(chunk)
    except EOFError:
        raise InputError(f"{path}: this gzip file is cut short; copy or download it again") from None
    except (gzip.BadGzipFile, zlib.error):
        raise InputError(f"{path}: this gzip file is damaged; copy or download it again") from None
