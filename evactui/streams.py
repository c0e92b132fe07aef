"""Standard streams that no reader and no locale can make fail."""

import codecs
import io
import os
import sys
from typing import Any, TextIO

from evactui.terminal import stand_in, supports_unicode


class _Pipe(io.FileIO):
    """An output that drops the rest once its reader has gone, as `head` does, so that files are still written."""

    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except (BrokenPipeError, ConnectionResetError):
            return len(content)


def prepare_streams() -> None:
    """Make the standard streams safe to use, whatever they are connected to.

    A stream that is closed counts as the null device. What one cannot encode is written as stand-ins.
    """
    codecs.register_error("stand_in", stand_in)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:  # in this order each gets its own number, which no file of ours then can
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115 (open for good)
    sys.stdout, sys.stderr = _prepared(sys.stdout), _prepared(sys.stderr)


def _prepared(stream: TextIO) -> TextIO:
    """Return an output stream that writes stand-ins and, if it is the process's own pipe, outlives its reader."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty() or stream not in (sys.__stdout__, sys.__stderr__):
        is_ascii_terminal = stream.isatty() and not supports_unicode()
        stream.reconfigure(encoding="ascii" if is_ascii_terminal else None, errors="stand_in")
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    by_line = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(pipe, stream.encoding, "stand_in", line_buffering=by_line)
