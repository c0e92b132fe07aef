"""The summary of measured exits, as typed records that are plain JSON. docs/measured.md explains each key."""

from typing import NotRequired, TypedDict

from evacsim.stats.summaries import Bursts, Correlation, Figure, Interval, Lapses, Tail


class Drift(TypedDict):
    ratio: Figure
    ratio_ci: Interval
    detected: bool


class Prediction(TypedDict):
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
    name: str
    people: int
    span_s: float
    mean_lapse: Figure
    first_after_alarm_s: Figure
    last_after_alarm_s: Figure


class DoorRow(TypedDict):
    name: str
    people: int
    first_s: float
    last_s: float
    flow_per_s: Figure


class Outflow(TypedDict):
    people: float
    last_s: Figure
    flow_per_s: Figure


class DoorPair(TypedDict):
    name: str
    measured: Outflow
    simulated: Outflow


class AgainstBuilding(TypedDict):
    runs: int
    from_alarm: bool
    flow_per_m_s: float
    matching_flow_per_m_s: Figure
    matching_range: Interval
    doors: list[DoorPair]
    unmatched_doors: list[str]
    exit_names: list[str]


class Against(TypedDict):
    name: str
    runs: int
    unfinished: int
    step_s: float
    flow_per_s: float
    matching_step_s: float
    building: NotRequired[AgainstBuilding]


class MeasuredSummary(TypedDict):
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
