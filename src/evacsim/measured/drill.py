"""What is read from a measured file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

COARSE_S = 1.0  # times on a step this long say nothing about single lapses
MIN_LAPSES = 5  # the fewest that can be analysed


@dataclass(frozen=True)
class Drill:
    """The sorted exit times of one evacuation, and how many tracked people never crossed the line.

    `doors` holds the same times door by door, where the file tells them apart. `alarm_s` is on the same clock.
    Where people were counted every `interval_s`, their times are spread evenly over each interval.
    """

    name: str
    times_s: np.ndarray
    never_crossed: int | None = None
    doors: dict[str, np.ndarray] = field(default_factory=dict)
    alarm_s: float | None = None
    interval_s: float | None = None


@dataclass(frozen=True)
class Measurements:
    """Drills, with `notes` on how their files were read, and `warnings` on rows or people that were not counted."""

    drills: list[Drill] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __add__(self, other: "Measurements") -> "Measurements":
        return Measurements(self.drills + other.drills, self.notes + other.notes, self.warnings + other.warnings)


def head_count(drills: Sequence[Drill]) -> str:
    """Return how many people the drills hold, as in "58 people at 3 doors"."""
    people = sum(len(drill.times_s) for drill in drills)
    doors = len({door for drill in drills for door in drill.doors})
    text = "1 person" if people == 1 else f"{people:,} people"
    if doors > 1:
        text += f" at {doors:,} doors"
    if len(drills) > 1:
        text += f" in {len(drills):,} drills"
    return text
