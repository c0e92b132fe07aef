"""The whole screen in ASCII, for terminals without UTF-8."""

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

from evactui.terminal import lookalike


class AsciiFilter(LineFilter):
    """A filter that Textual passes each line of the screen through."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        """Return a line's segments with ASCII characters only."""
        return [
            segment if segment.text.isascii() else Segment(_plain(segment.text), segment.style) for segment in segments
        ]


def _plain(text: str) -> str:
    """Return text with each character outside ASCII replaced by a lookalike, once for each column that it fills."""
    return "".join(char if char.isascii() else lookalike(char) * cell_len(char) for char in text)
