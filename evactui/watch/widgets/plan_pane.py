"""What the pane with the plan can do, whether it shows cells or a building."""

from typing import Any

from textual import events
from textual.message import Message
from textual.widget import Widget

from evactui.report.terminal.palette import Look
from evactui.watch.session import Frame
from evactui.watch.widgets.colouring import Colours


class PlanPane(Widget):
    """The base of the panes that draw a plan. Only the lines that changed are sent again.

    `cursor` is where a scare would be raised, or None. `mode` is the name of the colour mode, for the title.
    """

    ALLOW_SELECT = False

    class Clicked(Message):
        """A click on the plan.

        `action` is `switch` with the name of an exit, door or stair, or `alarm` as in an event.
        """

        def __init__(self, action: dict[str, Any]) -> None:
            super().__init__()
            self.action = action

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look
        self.cursor: Any = None
        self.mode = ""

    def retitle(self) -> None:
        """Put the heading and the colour mode on the border, if they have changed."""
        title = f"{self.heading} · {self.mode}"
        if self.border_title != title:
            self.border_title = title

    @property
    def heading(self) -> str:
        """The first part of the title: what is shown, and at what zoom."""
        raise NotImplementedError

    def columns_wanted(self, frame: Frame, columns: int, rows: int) -> int:
        """Return how many of so many columns the plan can use."""
        raise NotImplementedError

    def show(self, frame: Frame, colours: Colours) -> None:
        """Draw a frame in these colours."""
        raise NotImplementedError

    def redraw(self) -> None:
        """Draw the last frame again, for the present size, zoom and cursor."""
        raise NotImplementedError

    def fit(self) -> None:
        """Set the zoom so that the whole plan shows, from the next drawing on."""
        raise NotImplementedError

    def zoom_by(self, direction: int) -> None:
        """Zoom in (1) or out (-1) by one level."""
        raise NotImplementedError

    def shift(self, east: int, north: int) -> None:
        """Move the cursor if there is one, else the view."""
        raise NotImplementedError

    def aim(self, frame: Frame) -> None:
        """Put the cursor into the crowd."""
        raise NotImplementedError

    def scare_at_cursor(self) -> dict[str, Any]:
        """Return the `alarm` of an event for a scare at the cursor."""
        raise NotImplementedError

    def action_at(self, column: int, row: int) -> dict[str, Any] | None:
        """Return what a click on a character does, as in `Clicked`; None if it does nothing."""
        raise NotImplementedError

    def next_floor(self, direction: int) -> None:
        """Show the floor above (1) or below (-1). A plan of one floor has no other to show."""

    def on_resize(self) -> None:
        """Draw again at the new size."""
        self.redraw()

    def on_click(self, event: events.Click) -> None:
        """Post `Clicked` for a click that does something."""
        offset = event.get_content_offset(self)
        if offset is None:
            return
        action = self.action_at(*offset)
        if action:
            self.post_message(self.Clicked(action))

    def on_mouse_scroll_up(self) -> None:
        """Zoom in."""
        self.zoom_by(1)

    def on_mouse_scroll_down(self) -> None:
        """Zoom out."""
        self.zoom_by(-1)
