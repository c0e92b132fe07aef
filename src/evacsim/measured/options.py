"""The flags that settle how a file is read."""

from dataclasses import dataclass, field, fields

from evacsim.errors import InputError

LAYOUTS = ("people", "counts", "intervals", "cumulative", "remaining", "laps", "doors", "drills")
TIME_FORMATS = ("s", "ms", "min", "min.sec", "days", "frames", "mm:ss", "hh:mm", "hh:mm:ss", "mm:ss:cc", "hhmmss")
NO_COLUMN = "none"
_CHOICES = {
    "decimal": ("comma", "point"),
    "unit": ("m", "cm"),
    "outward": ("left", "right"),
    "layout": LAYOUTS,
    "time_format": TIME_FORMATS,
}


@dataclass(frozen=True)
class Options:
    """One file's flags. Its readers add to `used` the name of each flag that bears on it."""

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

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
                raise InputError(f"{self._flag(name)} takes {listed}, not {getattr(self, name)!r}")
        if self.fps is not None and not 0 < self.fps <= 10_000:
            raise InputError(f"--fps must be above 0 and at most 10,000, not {self.fps:g}")
        if self.floor is not None and self.height is not None:
            raise InputError("give --floor or --height, not both")

    def idle_flags(self) -> list[str]:
        """Those that were given, and had no effect."""
        given = [one.name for one in fields(self) if one.name != "used" and getattr(self, one.name) is not None]
        return [self._flag(name) for name in given if name not in self.used]

    def _flag(self, name: str) -> str:
        return "--times" if name == "lapses" and not self.lapses else "--" + name.replace("_", "-")
