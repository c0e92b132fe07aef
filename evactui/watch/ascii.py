"""The whole screen in ASCII, for terminals without UTF-8."""

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

from evactui.terminal import lookalike


class AsciiFilter(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            segment if segment.text.isascii() else Segment(_plain(segment.text), segment.style) for segment in segments
        ]


def _plain(text: str) -> str:
    return "".join(char if char.isascii() else lookalike(char) * cell_len(char) for char in text)
