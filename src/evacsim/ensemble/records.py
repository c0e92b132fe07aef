"""The summary of a batch, as typed records that are plain JSON. docs/statistics.md explains each key.

Times are seconds, and a figure that cannot be had is None.
"""

from typing import Any, Literal, NotRequired, TypedDict

from evacsim.engine.results import Cause
from evacsim.stats.summaries import Bursts, Correlation, Figure, Interval, Lapses, Tail


class Runs(TypedDict):
    """How many runs were asked for, and how they ended. Those `shut_in` are among the `unfinished`."""

    requested: int
    finished: int
    unfinished: int
    shut_in: int
    missing: int


class TotalTime(TypedDict):
    """The distribution of the time until everyone is out. Each `_ci` is a 95% interval."""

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
    """The stable distribution of the total time that a heavy tail of lapses predicts."""

    index: float
    median: float
    p95: float
    p99: float


class MicroMacro(TypedDict):
    """The total time that independent lapses predict, and how well the runs agree with it."""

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
    """The total times of the finished runs that stayed calm, or of those that tipped."""

    runs: int
    mean: Figure
    sd: Figure
    p95: Figure
    mean_lapse: Figure


class Limit(TypedDict):
    """The chance that a run takes longer than `seconds`, as simulated and as the lapses predict."""

    seconds: float
    simulated: float
    simulated_ci: Interval
    predicted: Figure


class Time(TypedDict):
    """The mean and the 95th percentile of a time over the runs."""

    mean: Figure
    p95: Figure


class ExitUse(TypedDict):
    """How many left by an exit and how fast, when the last did, and for how long a queue stood there."""

    name: str
    mean_escapes: float
    lapses: Lapses
    flow_per_s: Figure
    last_s: Time | None
    queue_s: Time | None


class DoorUse(TypedDict):
    """How many passed a door or stair and how fast, when the last did, and for how long a queue stood there."""

    name: str
    kind: Literal["door", "stair"]
    mean_passages: float
    flow_per_s: Figure
    last_s: Time | None
    queue_s: Time | None


class SpaceUse(TypedDict):
    """When a space was clear, and how much people queued in it."""

    name: str
    floor: int
    clear_s: Time | None
    queue_s: Time | None
    queued_person_s: float


class GroupUse(TypedDict):
    """A group's mean size, and when the last of it was out."""

    name: str
    people: Figure
    last_s: Time | None


class Remaining(TypedDict):
    """Percentiles over the runs of the number of people who are not out at one time."""

    time_s: float
    p05: float
    median: float
    p95: float


class Bottleneck(TypedDict):
    """The exit, door, stair or gap that is busy for longest. A gap has a place and no name."""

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
    """People of one group who were not out at the end of an unfinished run, with where they were and why."""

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
    """All the statistics of a batch, as `--json` prints them."""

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
    """The settings of one point of a sweep, and the summary of its batch."""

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
    """The summaries of a sweep's points, as `--json` prints them."""

    format: int
    points: list[SweepPoint]
    smallest: NotRequired[list[Smallest]]
