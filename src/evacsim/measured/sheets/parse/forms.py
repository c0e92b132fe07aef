"""What the readers of numbers and of clock readings give back."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from evacsim.errors import InputError
from evacsim.measured.options import Options
from evacsim.measured.sheets.unclear import Choice


class Clock(Enum):
    """What a sheet's times were read from."""

    NUMBERS = auto()
    STOPWATCH = auto()
    TIME_OF_DAY = auto()
    DATE_AND_TIME = auto()


@dataclass(frozen=True)
class Times:
    """A column's times. `form` is as --time-format spells it, and is `stated` if the header or a flag gives it."""

    seconds: np.ndarray
    form: str
    clock: Clock
    stated: bool = False

    @property
    def tell_the_time(self) -> bool:
        """Whether they count from midnight, and not from the start of the drill."""
        return self.clock in (Clock.TIME_OF_DAY, Clock.DATE_AND_TIME)


class BadCell(ValueError):
    """The cell at `index` of a column cannot be read. With one of the `choices`, it might be."""

    def __init__(self, index: int | np.integer, cause: str, choices: Sequence[Choice] = ()) -> None:
        super().__init__(cause)
        self.index, self.choices = int(index), choices


def frame_rate(options: Options, why_needed: str) -> float:
    """Return the frames per second, or ask for them."""
    if options.fps is None:
        raise InputError(f"{why_needed}; give their rate with --fps")
    options.used.add("fps")
    return options.fps
