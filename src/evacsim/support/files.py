"""Reading text as people save it, and writing files so that a crash never leaves half of one."""

import codecs
import errno
import os
import re
import secrets
import shlex
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from evacsim.errors import InputError, InputWarning, StorageError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_MB = 2**20
_SAMPLE_BYTES = 400  # from which an encoding is guessed
_LONGEST_SLUG = 60
PARTIAL_SUFFIX = ".partial"  # of a file that is still being written
_CLUTTER = re.compile(
    r"\.ds_store|\._.*|\.localized|icon\r|__macosx|(eh)?thumbs\.db|desktop\.ini|\.directory|lost\+found|"
    r"\.(git)?keep|\.gitignore|\.ipynb_checkpoints|\.nfs[0-9a-f]+|\.trash.*|\.spotlight-v100|\.fseventsd|"
    r"\$recycle\.bin|system volume information",
    re.IGNORECASE,
)


def is_clutter(path: Path) -> bool:
    """Return whether a file is one that systems and tools leave in folders, or the remains of a broken write."""
    return bool(_CLUTTER.fullmatch(path.name)) or path.suffix == PARTIAL_SUFFIX


def require_size(path: Path, limit_mb: int) -> None:
    """Refuse a file that is missing or larger than the limit, without reading it."""
    with _reading(path):
        if path.is_dir():
            raise InputError(f"{path}: cannot read it: it is a folder")
        if path.stat().st_size > limit_mb * _MB:
            raise _too_large(path, limit_mb)


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """Return the content of a file. One that is larger than the limit is refused before it is read."""
    require_size(path, limit_mb)
    with _reading(path), path.open("rb") as file:
        content = file.read(limit_mb * _MB + 1)  # a pipe or device has no size
    if len(content) > limit_mb * _MB:
        raise _too_large(path, limit_mb)
    return content


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn the system's errors in the block into an InputError that names the file."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def _too_large(path: Path, limit_mb: int) -> InputError:
    return InputError(f"{path}: the file is larger than the limit of {limit_mb} MB")


def decode(content: bytes, source: str) -> str:
    """Return text with Unix line ends, from UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252."""
    try:
        text = content.decode(_unicode_encoding(content))
    except UnicodeDecodeError:
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        if "\0" not in text:
            message = f"{source} is not UTF-8, so it was read as Windows-1252. If names look wrong, save it as UTF-8."
            warnings.warn(message, InputWarning, stacklevel=2)
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _unicode_encoding(content: bytes) -> str:
    """Return the encoding that a byte-order mark names. Without one, many zero bytes mean UTF-16, and few UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_SAMPLE_BYTES]
    if head.count(0) <= len(head) // 4:
        return "utf-8"
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def printable(text: str) -> str:
    """Return text as one line with its control characters spelt out, so that it cannot drive a terminal."""
    return _CONTROLS.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def shell_word(path: str | Path) -> str:
    """Return a path as it must be typed in a command: quoted, and such that it is not taken for an option."""
    return shlex.quote(f"./{path}" if str(path).startswith("-") else str(path))


def slug(text: str) -> str:
    """Return text reduced to what is safe in a file name."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_]+", "-", plain).strip("-").lower()[:_LONGEST_SLUG] or "scenario"


def csv_cell(value: object) -> object:
    """Return a value for a CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + printable(value)
    return printable(value)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which replaces it once the block has ended and the data is on disk."""
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    scratch = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}{PARTIAL_SUFFIX}")
    try:
        make_folder(path.parent)
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
        _sync_folder(path.parent)
    except OSError as error:
        raise StorageError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def make_folder(folder: Path) -> None:
    """Make a folder and its parents, so that they outlast a power cut."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for path in missing:
        _sync_folder(path.parent)


def _sync_folder(folder: Path) -> None:
    """Write a folder's entries to disk: a new name is safe only then. Not every folder can be opened, or synced."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF, errno.EACCES):
            raise


def write_text(path: Path, text: str) -> None:
    """Write a UTF-8 file, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
