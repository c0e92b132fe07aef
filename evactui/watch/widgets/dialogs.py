"""The screens that open over the run: help, the choice of an exit, door or stair, and a new J."""

from typing import ClassVar, TypeVar

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

from evactui.watch.keys import SECTIONS

Answer = TypeVar("Answer")
STRONGEST = 1e9  # the highest contagion strength that can be set while watching


class Dialog(ModalScreen[Answer | None]):
    """A screen over the run that gives an answer, or None if it is cancelled."""

    BINDINGS: ClassVar[list[BindingType]] = [("escape,q,question_mark", "dismiss(None)")]


class Help(Dialog[None]):
    """The list of all keys."""

    def compose(self) -> ComposeResult:
        """Yield the keys in two columns of two sections, and a line on the terms."""
        columns = [Text(), Text()]
        for index, (title, keys) in enumerate(SECTIONS.items()):
            column = columns[index // 2]
            column.append(f"{title}\n", "bold underline")
            for key in keys:
                column.append(f"{key.shown:>6}  ", "bold bright_cyan").append(f"{key.words}\n")
        grid = Table.grid(padding=(0, 1))
        grid.add_row(*(column[:-1] for column in columns))
        with VerticalScroll(classes="dialog") as box:
            box.border_title, box.border_subtitle = "Keys", "esc closes"
            yield Static(grid)
            yield Static("Propensity is the chance to cooperate; a lapse is the time between escapes.")


class ChooseExit(Dialog[int]):
    """A list of exits, doors and stairs, with a line for each. Its answer is the index of the chosen one."""

    def __init__(self, lines: list[str]) -> None:
        super().__init__()
        self.lines = lines

    def compose(self) -> ComposeResult:
        """Yield the list in its box."""
        options = OptionList(*map(Text, self.lines), classes="dialog small")
        options.border_title, options.border_subtitle = "Close or open", "enter switches, esc cancels"
        yield options

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        """Close with the chosen line as the answer."""
        self.dismiss(event.option_index)


class AskStrength(Dialog[float]):
    """A field for the contagion strength J, which starts with the present one."""

    def __init__(self, strength: float) -> None:
        super().__init__()
        self.strength = strength

    def compose(self) -> ComposeResult:
        """Yield the field in its box."""
        with Vertical(classes="dialog small") as box:
            box.border_title, box.border_subtitle = "Contagion strength J", "enter sets, esc cancels"
            yield Input(f"{self.strength:g}", compact=True)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        """Close with the strength that was typed. If it is no valid one, stay open and give an example."""
        try:
            strength = float(event.value)
        except ValueError:
            strength = -1
        if 0 <= strength <= STRONGEST:
            self.dismiss(strength)
        else:
            self.query_one(Vertical).border_subtitle = "give a number such as 3.3"
