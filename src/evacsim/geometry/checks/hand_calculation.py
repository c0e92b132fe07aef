"""The engineer's estimate: the people who must pass the tightest set of limits, over its capacity, plus the walk."""

from dataclasses import dataclass

import numpy as np

from evacsim.geometry.checks.quickest_flow import QuickestFlow, quickest_flow
from evacsim.geometry.checks.streams import Stream, streams_of
from evacsim.geometry.navigation.crowd import BuildingLayout
from evacsim.geometry.navigation.legs import legs_of
from evacsim.geometry.navigation.network import Gate
from evacsim.scenario.schema import Scenario
from evacsim.scenario.speeds import mean_speed, speed_quantile

# The quantiles at which a group's speeds and walks are sampled.
_SPEED_SHARES = (np.arange(2048) + 0.5) / 2048
_WALK_SHARES = (np.arange(64) + 0.5) / 64
_TIMES_TRIED = 400
_NO_ONE = 1e-6  # fewer people than this are the solver's rounding
_FAST_ENOUGH = 1 - 1e-9  # the share of a speed that counts as reaching it, despite rounding


@dataclass(frozen=True)
class Bottleneck:
    """The exits, doors, stairs and gaps that decide the time together, and the people who pass them."""

    gates: tuple[Gate, ...]
    people: float
    capacity_per_s: float

    @property
    def seconds(self) -> float:
        """The time that its people need to pass it at its capacity."""
        return self.people / self.capacity_per_s


@dataclass(frozen=True)
class HandCalculation:
    """The parts of an estimate as in the SFPE handbook: the queue's time plus the walk, or else the longest walk.

    `first_s` is the walk to the queue and from it. `longest_s` is from the farthest start at a group's mean speed.
    `slowest_s` is the median time of the last to get out if no one were in anyone's way, which a slow walker decides.
    """

    bottleneck: Bottleneck | None
    first_s: float
    longest_s: float
    slowest_s: float = 0.0

    @property
    def total_s(self) -> float:
        """The estimated evacuation time: the longest of the queue with its walk, `longest_s` and `slowest_s`."""
        queue_s = self.bottleneck.seconds if self.bottleneck else 0.0
        return max(queue_s + self.first_s, self.longest_s, self.slowest_s)


def hand_calculation(scenario: Scenario, layout: BuildingLayout) -> HandCalculation:
    """Return the estimate by the ways that people would take. Delays, arrival times and events are left out."""
    streams = streams_of(scenario, layout)
    walks_m = {group: stream.walk_m[layout.areas[group]] for stream in streams for group in stream.groups}
    longest_s = max(walks.max() / mean_speed(scenario.crowd[group].speed_m_s) for group, walks in walks_m.items())
    slowest_s = _slowest_walk_s(scenario, layout, walks_m)
    flow = quickest_flow(legs_of(layout.network), scenario.model, streams)
    if flow.people < _NO_ONE:
        return HandCalculation(None, 0.0, float(longest_s), slowest_s)
    gates = tuple(layout.network.gates[gate] for gate in flow.gates)
    bottleneck = Bottleneck(gates, round(flow.people, 6), flow.people / flow.queue_s)
    walk_s = max(flow.total_s, _with_late_arrivals_s(flow, streams, flow.queue_s)) - flow.queue_s
    return HandCalculation(bottleneck, walk_s, float(longest_s), slowest_s)


def _with_late_arrivals_s(flow: QuickestFlow, streams: list[Stream], queue_s: float) -> float:
    """Return the time if the queue runs dry before most arrive: the longest of any walk plus the queue behind it."""
    walks, queues = [], []
    for stream, price_s in zip(streams, flow.price_s, strict=True):
        starts = np.flatnonzero(stream.people)
        walks.append(stream.walk_m[starts] / stream.speed_m_s)
        queues.append(stream.people[starts] * price_s[starts])
    farthest_first = np.argsort(-np.concatenate(walks), kind="stable")
    walk_s, behind_s = np.concatenate(walks)[farthest_first], np.concatenate(queues)[farthest_first].cumsum()
    return float((walk_s + np.minimum(behind_s, queue_s))[behind_s > queue_s / 2].max(initial=0))


def _slowest_walk_s(scenario: Scenario, layout: BuildingLayout, walks_m: dict[int, np.ndarray]) -> float:
    """Return the time by which everyone is out in half of all runs, if each walks freely at their own speed."""
    speeds = {group: speed_quantile(scenario.crowd[group].speed_m_s)(_SPEED_SHARES) for group in walks_m}
    longest_s = max(walks_m[group].max() / speeds[group][0] for group in walks_m)
    if longest_s == 0:
        return 0.0
    times_s, all_out = np.linspace(0, longest_s, _TIMES_TRIED + 1)[1:], np.ones(_TIMES_TRIED)
    for group, walks in walks_m.items():
        needed_m_s = np.quantile(walks, _WALK_SHARES)[:, None] / times_s
        too_slow = np.searchsorted(speeds[group], needed_m_s * _FAST_ENOUGH).mean(axis=0) / len(_SPEED_SHARES)
        all_out *= (1 - too_slow) ** layout.counts[group]
    return float(times_s[np.argmax(all_out >= 0.5)])
