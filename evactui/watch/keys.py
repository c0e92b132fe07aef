"""Every key, once: the bindings, the help screen and the command palette are all made from this table."""

from typing import NamedTuple

from textual.binding import Binding


class Key(NamedTuple):
    """A key as help shows it, its names in Textual, the action that it runs, and what that does in words."""

    shown: str
    keys: str
    action: str
    words: str


SECTIONS = {
    "Time": (
        Key("space", "space", "pause", "Pause or resume"),
        Key(".", "full_stop", "step", "One step"),
        Key(",", "comma", "step_back", "One step back"),
        Key("e", "e", "next_escape", "Skip to the next escape"),
        Key("b", "b", "rewind", "Rewind"),
        Key("+", "plus,equals_sign", "speed(1)", "Faster"),
        Key("-", "minus", "speed(-1)", "Slower"),
        Key("r", "r", "restart", "Restart this run"),
        Key("n", "n", "other_run(1)", "Next run"),
        Key("p", "p", "other_run(-1)", "Previous run"),
    ),
    "Intervene": (
        Key("a", "a", "aim", "Start a scare (or click)"),
        Key("d", "d", "doors", "Close/open exit, door, stair"),
        Key("j", "j", "ask_strength", "Set the contagion J"),
        Key("]", "right_square_bracket", "strength(1)", "Raise J"),
        Key("[", "left_square_bracket", "strength(-1)", "Lower J"),
        Key("s", "s", "save", "Save this run as a scenario"),
    ),
    "View": (
        Key("c", "c", "colour", "Next colour mode"),
        Key("z", "z", "zoom(1)", "Zoom in; arrows pan"),
        Key("x", "x", "zoom(-1)", "Zoom out"),
        Key("0", "0", "fit", "Fit the plan"),
        Key("w", "w", "whole_screen", "Whole screen for the plan"),
        Key("f", "f,pageup", "floor(1)", "Floor above, then all"),
        Key("F", "F,pagedown", "floor(-1)", "Floor below"),
        Key("tab", "tab", "next_tab", "Next plot"),
        Key("1", "1", "tab(0)", "Survival of lapses"),
        Key("2", "2", "tab(1)", "Escapes over time"),
        Key("3", "3", "tab(2)", "Bursts"),
        Key("4", "4", "tab(3)", "Ensemble of other runs"),
        Key("l", "l", "log_time", "Log-log or semi-log survival"),
    ),
    "Program": (
        Key("?", "question_mark,h,f1", "help", "Help"),
        Key("ctrl+p", "ctrl+p", "command_palette", "Command palette"),
        Key("ctrl+z", "ctrl+z", "suspend_process", "Suspend"),
        Key("q", "q", "quit", "Quit"),
    ),
}
KEYS = [key for section in SECTIONS.values() for key in section]
_ARROWS = {"left": "-1, 0", "right": "1, 0", "up": "0, 1", "down": "0, -1"}

BINDINGS = [
    *(Binding(key.keys, key.action, key.words, show=False, priority=key.keys == "tab") for key in KEYS),
    *(Binding(arrow, f"shift({step})", show=False) for arrow, step in _ARROWS.items()),
    Binding("enter", "alarm", show=False),
    Binding("escape", "cancel", show=False),
    Binding("ctrl+c", "interrupt", show=False, priority=True),
]
