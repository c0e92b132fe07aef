"""Where people stand and pass, as both kernels note it. Nothing here changes a run.

Someone *queues* who stands still for a second or more, and until they pass a gate or have walked on for a while.
A *region* is a space, a stair, or a named area of a map. Times are steps.
"""

from typing import NamedTuple

import numpy as np

from evacsim.engine.traffic import WAY
from evacsim.support.jit import rule

_STAND_S = 1.0  # someone who stands for so long queues,
_WALKED_ON_S = 15.0  # until they have walked on for so long
_FEWEST_STAND_STEPS, _FEWEST_WALKED_ON_STEPS = 2, 8  # the same two, where steps are long
REGION = np.dtype([("stood", "i8"), ("cleared", "i4"), ("queue", "i4"), ("queue_until", "i4")], align=True)
_HELD = np.dtype([("since", "i4"), ("until", "i4")])


class Log(NamedTuple):
    """The totals of standing, queuing and passing in one run."""

    stand: int  # the steps after which someone who stands queues
    walked_on: int  # and those after which someone who walks no longer does
    region_of: np.ndarray  # by place; -1 for none
    stood: np.ndarray  # by place
    regions: np.ndarray
    gates: np.ndarray
    held: np.ndarray  # by person: when they began to queue, and until when they count as queuing


def new_log(region_of: np.ndarray, regions: int, gates: int, people: int, step_s: float) -> Log:
    """Return an empty log for so many regions, gates and people. `region_of` gives each place's region, or -1."""
    return Log(
        stand=max(round(_STAND_S / step_s), _FEWEST_STAND_STEPS),
        walked_on=max(round(_WALKED_ON_S / step_s), _FEWEST_WALKED_ON_STEPS),
        region_of=region_of,
        stood=np.zeros(len(region_of), np.int32),
        regions=np.zeros(regions, REGION),
        gates=np.zeros(gates, WAY),
        held=np.zeros(people, _HELD),
    )


def clear_log(log: Log) -> None:
    """Empty a log in place, for the next run."""
    for array in (log.stood, log.regions, log.gates, log.held):
        array.view("u1").fill(0)


@rule
def note_move(log: Log, person: int, place: int, stood: int, step: int) -> None:
    """Note that a person leaves a place on which they have stood for so many steps."""
    queued = stood >= log.stand  # as good as random in a jam, so the lines below do not branch on it
    log.stood[np.uint64(place)] += stood if queued else 0
    held = log.held[np.uint64(person)]
    since, until = np.int64(held.since), np.int64(held.until)
    held.since = step - stood if queued & (step - stood > until) else since
    held.until = step + log.walked_on if queued else until
    if len(log.regions) and log.region_of[place] >= 0:
        region = log.regions[log.region_of[place]]
        region.cleared = step
        if queued:
            region.stood += stood
            region.queue += min(stood, step - region.queue_until)
            region.queue_until = step


@rule
def note_passage(log: Log, person: int, gate: int, step: int) -> None:
    """Note that a person passes a gate, which ends their queuing.

    The time since the last passage counts as a lapse if they queued for all of it.
    """
    totals, held = log.gates[gate], log.held[person]
    if step <= held.until:
        totals.queue += step - max(held.since, totals.last)
        if totals.passages and held.since <= totals.last:
            totals.lapses += 1
            totals.lapse_steps += step - totals.last
    held.until = 0
    totals.passages += 1
    totals.last = step
