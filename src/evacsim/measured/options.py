"""The flags that settle how a file is read."""

from dataclasses import dataclass, field, fields

from evacsim.errors import InputError

LAYOUTS = ("people", "counts", "intervals", "cumulative", "remaining", "laps", "doors", "drills")
TIME_FORMATS = ("s", "ms", "min", "min.sec", "days", "frames", "mm:ss", "hh:mm", "hh:mm:ss", "mm:ss:cc", "hhmmss")
COUNTED_LAYOUTS = ("counts", "intervals", "cumulative", "remaining")
SIDE_BY_SIDE_LAYOUTS = ("doors", "drills")
NO_COLUMN = "none"
MAX_FPS = 10_000
_CHOICES = {
    "decimal": ("comma", "point"),
    "unit": ("m", "cm"),
    "outward": ("left", "right"),
    "layout": LAYOUTS,
    "time_format": TIME_FORMATS,
}


@dataclass(frozen=True)
class Options:
    """The flags for one file. Its readers add to `used` the name of each flag that bears on it.

    `is_trial` is set while a reading is tried for an offer, which must pass checks that a user's flags would soften.
    """

    column: str | None = None
    run_column: str | None = None
    door_column: str | None = None
    count_column: str | None = None
    layout: str | None = None
    lapses: bool | None = None
    time_format: str | None = None
    alarm: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    fps: float | None = None
    unit: str | None = None
    floor: float | None = None
    height: float | None = None
    outward: str | None = None
    used: set[str] = field(default_factory=set)
    is_trial: bool = False

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
                raise InputError(f"{flag_name(name)} takes {listed}, not {getattr(self, name)!r}")
        if self.fps is not None and not 0 < self.fps <= MAX_FPS:
            raise InputError(f"--fps must be above 0 and at most {MAX_FPS:,}, not {self.fps:g}")
        if self.floor is not None and self.height is not None:
            raise InputError("give --floor or --height, not both")

    def unused_flags(self) -> list[str]:
        """Return the flags that were given, and had no effect."""
        names = [option.name for option in fields(self) if option.name not in ("used", "is_trial", *self.used)]
        return [flag_name(name, getattr(self, name)) for name in names if getattr(self, name) is not None]


def flag_name(option: str, value: object = None) -> str:
    """Return the flag that gives an option this value on the command line."""
    if option == "lapses" and not value:
        return "--times"
    return "--" + option.replace("_", "-")
