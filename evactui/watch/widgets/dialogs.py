"""The screens that open over the run: help, the choice of an exit or door, and a new J."""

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


class Dialog(ModalScreen[Answer | None]):
    BINDINGS: ClassVar[list[BindingType]] = [("escape,q,question_mark", "dismiss(None)")]


class Help(Dialog[None]):
    def compose(self) -> ComposeResult:
        columns = [Text(), Text()]
        for index, (title, keys) in enumerate(SECTIONS.items()):
            columns[index // 2].append(f"{title}\n", "bold underline")
            for key in keys:
                columns[index // 2].append(f"{key.shown:>6}  ", "bold bright_cyan").append(f"{key.words}\n")
        grid = Table.grid(padding=(0, 1))
        grid.add_row(*(column[:-1] for column in columns))
        with VerticalScroll(classes="dialog") as box:
            box.border_title, box.border_subtitle = "Keys", "esc closes"
            yield Static(grid)
            yield Static("Propensity is the chance to cooperate; a lapse is the time between escapes.")


class ChooseExit(Dialog[int]):
    def __init__(self, lines: list[str]) -> None:
        super().__init__()
        self.lines = lines

    def compose(self) -> ComposeResult:
        options = OptionList(*map(Text, self.lines), classes="dialog small")
        options.border_title, options.border_subtitle = "Close or open", "enter switches, esc cancels"
        yield options

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(event.option_index)


class AskStrength(Dialog[float]):
    def __init__(self, strength: float) -> None:
        super().__init__()
        self.strength = strength

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog small") as box:
            box.border_title, box.border_subtitle = "Contagion strength J", "enter sets, esc cancels"
            yield Input(f"{self.strength:g}", compact=True)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        try:
            strength = float(event.value)
        except ValueError:
            strength = -1
        if 0 <= strength <= 1e9:
            self.dismiss(strength)
        else:
            self.query_one(Vertical).border_subtitle = "give a number such as 3.3"
