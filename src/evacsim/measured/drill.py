"""What is read from a measured file."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Drill:
    """The sorted exit times of one evacuation, and how many tracked people never crossed the line."""

    name: str
    times_s: np.ndarray
    never_crossed: int | None = None


@dataclass(frozen=True)
class Measurements:
    """Drills, with `notes` on how their files were read, and `warnings` on rows or people that were not counted."""

    drills: list[Drill] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __add__(self, other: "Measurements") -> "Measurements":
        return Measurements(self.drills + other.drills, self.notes + other.notes, self.warnings + other.warnings)
