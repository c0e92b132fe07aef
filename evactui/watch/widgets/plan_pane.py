"""What the pane with the plan can do, whether it shows cells or a building."""

from typing import Any

from textual import events
from textual.message import Message
from textual.widget import Widget

from evactui.report.terminal.palette import Look
from evactui.watch.session import Frame
from evactui.watch.widgets.colouring import Colours


class PlanPane(Widget):
    """Only the lines that changed are sent again. `cursor` is where a scare would be raised."""

    ALLOW_SELECT = False

    class Clicked(Message):
        """`action` is `switch` with the name of a way, or `alarm` as in an event."""

        def __init__(self, action: dict[str, Any]) -> None:
            super().__init__()
            self.action = action

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look
        self.cursor: Any = None
        self.mode = ""

    def retitle(self) -> None:
        title = f"{self.heading} · {self.mode}"
        if self.border_title != title:
            self.border_title = title

    @property
    def heading(self) -> str:
        raise NotImplementedError

    def columns_wanted(self, frame: Frame, columns: int, rows: int) -> int:
        """How many of so many columns the plan can use."""
        raise NotImplementedError

    def show(self, frame: Frame, colours: Colours) -> None:
        raise NotImplementedError

    def redraw(self) -> None:
        raise NotImplementedError

    def fit(self) -> None:
        raise NotImplementedError

    def zoom_by(self, direction: int) -> None:
        raise NotImplementedError

    def shift(self, east: int, north: int) -> None:
        """Move the cursor if there is one, else the view."""
        raise NotImplementedError

    def aim(self, frame: Frame) -> None:
        """Put the cursor into the crowd."""
        raise NotImplementedError

    def scare_at_cursor(self) -> dict[str, Any]:
        raise NotImplementedError

    def action_at(self, column: int, row: int) -> dict[str, Any] | None:
        """What a click on a character does."""
        raise NotImplementedError

    def next_floor(self, direction: int) -> None:
        """A plan of one floor has no other to show."""

    def on_resize(self) -> None:
        self.redraw()

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if offset and (action := self.action_at(*offset)):
            self.post_message(self.Clicked(action))

    def on_mouse_scroll_up(self) -> None:
        self.zoom_by(1)

    def on_mouse_scroll_down(self) -> None:
        self.zoom_by(-1)
