"""The theory of a scenario, as typed records that are plain JSON. docs/paper.md explains each key."""

from collections.abc import Sequence
from typing import TypedDict

from evacsim.stats.summaries import Figure, Interval


class Spread(TypedDict):
    mean: float
    sd: float


class Point(TypedDict):
    propensity: float
    potential: float


class Barrier(Point):
    from_calm: float
    from_competitive: float


class Ising(TypedDict):
    field: float
    coupling: float


class Domains(TypedDict):
    run: int
    time_s: float
    correlation_length: Figure


class Critical(TypedDict):
    strength: float
    strength_ci: Interval
    trials: Sequence[Sequence[float]]


class TheorySummary(TypedDict):
    format: int
    propensity: Spread
    strength: float
    neighbours: int
    regime: str
    minima: list[Point]
    barrier: Barrier | None
    bistable_range: Interval
    equal_depth_strength: Figure
    ising: Ising | None
    effective_temperature: Figure
    snapshot: Domains | None
    critical: Critical | None
    warnings: list[str]
