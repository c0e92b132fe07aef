"""Standard streams that no reader and no locale can make fail."""

import codecs
import io
import os
import sys
from typing import Any, TextIO

from evactui.terminal import stand_in, supports_unicode


class _Pipe(io.FileIO):
    """Once the reader has gone, as `head` does, the rest is dropped, and the command still writes its files."""

    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except (BrokenPipeError, ConnectionResetError):
            return len(content)


def prepare_streams() -> None:
    """A stream that is closed counts as the null device. What one cannot encode is written as stand-ins."""
    codecs.register_error("stand_in", stand_in)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # in this order each gets its own number, which no file of ours then can
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115 (open for good)
    sys.stdout, sys.stderr = _prepared(sys.stdout), _prepared(sys.stderr)


def _prepared(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty() or stream not in (sys.__stdout__, sys.__stderr__):
        stream.reconfigure(encoding="ascii" if stream.isatty() and not supports_unicode() else None, errors="stand_in")
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    by_line = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(pipe, stream.encoding, "stand_in", line_buffering=by_line)
