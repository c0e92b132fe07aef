"""How a rule says that a sheet can be read in more than one way."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from evacsim.errors import InputError
from evacsim.measured.options import Options, flag_name


@dataclass(frozen=True)
class Choice:
    """One way to settle a question: what it means in words, and the `Options` that select it.

    A choice that `insists` says that a sheet is right as it stands, although it fails a check.
    """

    meaning: str
    options: Mapping[str, Any]
    insists: bool = False

    @property
    def flags(self) -> str:
        """The options as they are typed in a shell."""
        typed = []
        for option, value in self.options.items():
            typed.append(flag_name(option, value))
            if not isinstance(value, bool):
                typed.append(shlex.quote(str(value)))
        return " ".join(typed)


class Unclear(InputError):
    """A question that the sheet does not settle.

    The `choices` are only candidates: `offers.py` tries each before a user sees it. So neither the `finding` nor the
    `advice`, which says what else could be done, may name a flag that a choice could stand for.
    """

    def __init__(self, finding: str, choices: Iterable[Choice], advice: str = "") -> None:
        self.finding, self.choices, self.advice = finding, list(choices), advice
        super().__init__(finding, self.choices, advice)

    def __str__(self) -> str:
        return self.finding


def failed_check(question: Unclear, options: Options, *, is_softened: bool) -> list[str]:
    """Raise the question of a check that has failed, unless the user's flags answer it.

    If they insist on the sheet as it stands, return nothing. If they only bear on it, which `is_softened` says, return
    the finding as a warning.
    """
    for choice in question.choices:
        if choice.insists and all(getattr(options, option) == value for option, value in choice.options.items()):
            return []
    if is_softened and not options.is_trial:
        return [f"{question.finding}; it is read as it stands."]
    raise question


_TIME_FORMATS = {
    "s": "seconds",
    "ms": "milliseconds",
    "min": "minutes",
    "min.sec": "minutes.seconds",
    "days": "fractions of a day",
    "frames": "frames",
    "mm:ss": "minutes and seconds",
    "hh:mm": "hours and minutes",
    "hh:mm:ss": "hours, minutes and seconds",
    "mm:ss:cc": "minutes, seconds and hundredths",
    "hhmmss": "clock readings without colons",
}
_LAYOUTS = {
    "people": "each row is one person's exit",
    "counts": "each row counts the people of one moment",
    "intervals": "each row counts the people of an interval",
    "cumulative": "the counts are of the people out so far",
    "remaining": "the counts are of the people still inside",
    "laps": "each number is one person's lap on a stopwatch",
    "doors": "each column is a door or a part of the crowd",
    "drills": "each column is a drill",
}
EXIT_TIMES = Choice("the numbers are exit times", {"lapses": False})
LAPSES = Choice("the numbers are lapses between exits", {"lapses": True})
AN_EXIT = Choice("it is someone's exit", {"layout": "people"}, insists=True)
DECIMAL_MARKS = (
    Choice("the comma is the decimal mark", {"decimal": "comma"}),
    Choice("the point is the decimal mark", {"decimal": "point"}),
)


def time_formats(*forms: str, insists: bool = False) -> list[Choice]:
    """Return a choice for each of these values of --time-format."""
    return [Choice(f"the times are {_TIME_FORMATS[form]}", {"time_format": form}, insists) for form in forms]


def layouts(*names: str, insists: bool = False) -> list[Choice]:
    """Return a choice for each of these values of --layout."""
    return [Choice(_LAYOUTS[name], {"layout": name}, insists) for name in names]
