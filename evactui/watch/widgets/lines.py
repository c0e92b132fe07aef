"""A base for widgets that show lines of text, and send the terminal only the lines that changed."""

from collections.abc import Sequence

from rich.segment import Segment
from rich.text import Text
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget


class Lines(Widget):
    """A widget that shows lines of text. Its text is never read as markup."""

    ALLOW_SELECT = False
    _lines: Sequence[Text] = ()

    @property
    def plain(self) -> str:
        """The text that is shown, without its styles."""
        return "\n".join(line.plain for line in self._lines)

    def set_lines(self, lines: Sequence[Text]) -> None:
        """Replace the lines, and repaint those that differ."""
        old, self._lines = self._lines, lines
        changed = [y for y in range(max(len(old), len(lines))) if not _same(old[y : y + 1], lines[y : y + 1])]
        if changed:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def render_line(self, y: int) -> Strip:
        """Return line `y` for Textual to paint, cut or padded to the widget's width."""
        line = self._lines[y].copy() if y < len(self._lines) else Text()
        line.truncate(self.size.width, overflow="ellipsis", pad=True)
        line.stylize_before(line.style)
        return Strip(Segment.apply_style(line.render(self.app.console), self.rich_style), self.size.width)


def _same(old: Sequence[Text], new: Sequence[Text]) -> bool:
    """Return whether lines look the same. Rich's own comparison leaves out the style of a whole line."""
    return old == new and [line.style for line in old] == [line.style for line in new]
