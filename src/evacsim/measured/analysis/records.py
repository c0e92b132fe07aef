"""The summary of measured exits, as typed records that are plain JSON. docs/measured.md explains each key."""

from typing import NotRequired, TypedDict

from evacsim.stats.summaries import Bursts, Correlation, Figure, Interval, Lapses, Tail


class Drift(TypedDict):
    """The mean lapse of the drills' second halves over that of their first, with its 95% interval."""

    ratio: Figure
    ratio_ci: Interval
    detected: bool


class Prediction(TypedDict):
    """The time from the first to the last exit of `people`, in seconds. `cautious_from` names the slowest pace."""

    people: int
    mean: float
    sd: float
    p05: float
    p95: float
    p99: float
    cautious_p95: float
    cautious_from: str
    between_drills_sd: Figure


class DrillRow(TypedDict):
    """One drill's size and times, in seconds. Those after the alarm are None if it has no alarm."""

    name: str
    people: int
    span_s: float
    mean_lapse: Figure
    first_after_alarm_s: Figure
    last_after_alarm_s: Figure


class DoorRow(TypedDict):
    """One door over all drills. Its times count from the alarm, or else from each drill's first exit."""

    name: str
    people: int
    first_s: float
    last_s: float
    flow_per_s: Figure


class Outflow(TypedDict):
    """The mean head count, the median last exit, and the flow of the middle 80%, over several drills or runs."""

    people: float
    last_s: Figure
    flow_per_s: Figure


class DoorPair(TypedDict):
    """A door's outflow in the drills, beside that of its exit in the simulated runs."""

    name: str
    measured: Outflow
    simulated: Outflow


class AgainstBuilding(TypedDict):
    """Drills beside runs of a building: door by door, and the `flow_per_m_s` at which their flows match."""

    runs: int
    from_alarm: bool
    flow_per_m_s: float
    matching_flow_per_m_s: Figure
    matching_range: Interval
    doors: list[DoorPair]
    unmatched_doors: list[str]
    exit_names: list[str]


class Against(TypedDict):
    """Drills beside a batch of a scenario: its flow, and the `step_s` at which their flows match."""

    name: str
    runs: int
    unfinished: int
    step_s: float
    flow_per_s: float
    matching_step_s: float
    building: NotRequired[AgainstBuilding]


class MeasuredSummary(TypedDict):
    """All that `evactui analyze --json` prints."""

    format: int
    people: int
    never_crossed: int | None
    first_s: Figure
    last_s: Figure
    flow_per_s: float
    lapses: Lapses
    correlation: list[Correlation]
    tail: Tail
    bursts: Bursts
    drift: Drift
    prediction: Prediction
    drills: list[DrillRow]
    doors: list[DoorRow]
    coarse_s: Figure
    counted: bool
    notes: list[str]
    against: NotRequired[Against]
    warnings: list[str]
