"""The theory of a scenario, as typed records that are plain JSON. docs/paper.md explains each key."""

from collections.abc import Sequence
from typing import TypedDict

from evacsim.stats.summaries import Figure, Interval


class Spread(TypedDict):
    """The mean and standard deviation of the crowd's intrinsic propensity."""

    mean: float
    sd: float


class Point(TypedDict):
    """A stationary point of the potential."""

    propensity: float
    potential: float


class Barrier(Point):
    """The top between the two minima, and its height above each."""

    from_calm: float
    from_competitive: float


class Ising(TypedDict):
    """The Ising model that the two minima map to."""

    field: float
    coupling: float


class Domains(TypedDict):
    """The correlation length of propensities, in cells, at one moment of one run."""

    run: int
    time_s: float
    correlation_length: Figure


class Critical(TypedDict):
    """J* with its 95% interval. Each trial is a strength, the runs that tipped, and those that could."""

    strength: float
    strength_ci: Interval
    trials: Sequence[Sequence[float]]


class TheorySummary(TypedDict):
    """What `evactui theory --json` prints."""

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
