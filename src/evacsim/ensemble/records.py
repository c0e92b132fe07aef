"""The summary of a batch, as typed records that are plain JSON. docs/statistics.md explains each key.

Times are seconds, and a figure that cannot be had is None.
"""

from typing import Any, Literal, NotRequired, TypedDict

from evacsim.engine.results import Cause
from evacsim.stats.summaries import Bursts, Correlation, Figure, Interval, Lapses, Tail


class Runs(TypedDict):
    requested: int
    finished: int
    unfinished: int
    shut_in: int
    missing: int


class TotalTime(TypedDict):
    mean: Figure
    mean_ci: Interval
    sd: Figure
    median: Figure
    median_ci: Interval
    p95: Figure
    p95_ci: Interval
    p99: Figure
    p99_ci: Interval
    max: Figure
    share_over_110: Figure
    mean_of_finished: Figure
    slowest_run: int


class Stable(TypedDict):
    index: float
    median: float
    p95: float
    p99: float


class MicroMacro(TypedDict):
    predicted_mean: Figure
    predicted_sd: Figure
    predicted_p95: Figure
    gaussian_p95: Figure
    spread_ratio: Figure
    spread_ratio_ci: Interval
    ks_p: Figure
    mann_whitney_p: Figure
    verdict: str
    stable: Stable | None


class Population(TypedDict):
    runs: int
    mean: Figure
    sd: Figure
    p95: Figure
    mean_lapse: Figure


class Limit(TypedDict):
    seconds: float
    simulated: float
    simulated_ci: Interval
    predicted: Figure


class Time(TypedDict):
    mean: Figure
    p95: Figure


class ExitUse(TypedDict):
    name: str
    mean_escapes: float
    lapses: Lapses
    flow_per_s: Figure
    last_s: Time | None
    queue_s: Time | None


class DoorUse(TypedDict):
    name: str
    kind: Literal["door", "stair"]
    mean_passages: float
    flow_per_s: Figure
    last_s: Time | None
    queue_s: Time | None


class SpaceUse(TypedDict):
    name: str
    floor: int
    clear_s: Time | None
    queue_s: Time | None
    queued_person_s: float


class GroupUse(TypedDict):
    name: str
    people: Figure
    last_s: Time | None


class Remaining(TypedDict):
    time_s: float
    p05: float
    median: float
    p95: float


class Bottleneck(TypedDict):
    name: str | None
    kind: str
    floor: int
    at_m: list[float] | None
    mean_passages: float
    flow_per_s: Figure
    busy_s: float
    queue_s: float
    clear_width_m: NotRequired[float]  # of a gap, or of an opening that furniture narrows
    is_corridor: NotRequired[bool]  # of a gap
    next: NotRequired["Bottleneck"]  # the second busiest


class Left(TypedDict):
    run: int
    group: str
    people: int
    cause: Cause
    space: str | None
    floor: int
    at_m: list[float]
    closed: str | None
    closed_at_s: Figure


class BatchSummary(TypedDict):
    format: int
    name: str
    rules: str
    seed: int
    people: float
    step_s: float
    runs: Runs
    tipped_share: Figure
    tipped_share_ci: Interval
    total_time: TotalTime
    trim: int
    lapses: Lapses
    correlation: list[Correlation]
    idle_share: Figure
    tail: Tail
    bursts: Bursts
    micro_macro: MicroMacro
    populations: dict[str, Population] | None
    exits: list[ExitUse]
    groups: list[GroupUse]
    spaces: list[SpaceUse] | None
    doors: list[DoorUse] | None
    bottleneck: Bottleneck | None
    remaining: list[Remaining]
    calibration: str | None
    left: list[Left]
    limit: NotRequired[Limit]
    hand_calculation_s: Figure
    other_way_people: Figure
    guard: list[str]  # these are the first of the warnings too
    warnings: list[str]


class SweepPoint(TypedDict):
    set: dict[str, Any]
    summary: BatchSummary


class Smallest(TypedDict):
    """The smallest value of a key that meets the limit in 95% of runs, at one setting of the other keys."""

    key: str
    set: dict[str, Any]
    value: Figure
    sure_value: Figure  # the smallest at which the whole interval does
    is_first: bool  # of those that were tried
    fails_again_at: Figure


class SweepSummary(TypedDict):
    format: int
    points: list[SweepPoint]
    smallest: NotRequired[list[Smallest]]
