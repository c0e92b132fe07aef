"""A base for widgets that show lines of text, and send the terminal only the lines that changed."""

from collections.abc import Sequence

from rich.segment import Segment
from rich.text import Text
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget


class Lines(Widget):
    """Its text is never read as markup."""

    ALLOW_SELECT = False
    _lines: Sequence[Text] = ()

    @property
    def plain(self) -> str:
        return "\n".join(line.plain for line in self._lines)

    def set_lines(self, lines: Sequence[Text]) -> None:
        old, self._lines = self._lines, lines
        changed = [y for y in range(max(len(old), len(lines))) if not _same(old[y : y + 1], lines[y : y + 1])]
        if changed:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def render_line(self, y: int) -> Strip:
        line = self._lines[y].copy() if y < len(self._lines) else Text()
        line.truncate(self.size.width, overflow="ellipsis", pad=True)
        line.stylize_before(line.style)
        return Strip(Segment.apply_style(line.render(self.app.console), self.rich_style), self.size.width)


def _same(one: Sequence[Text], other: Sequence[Text]) -> bool:
    return one == other and [line.style for line in one] == [line.style for line in other]
