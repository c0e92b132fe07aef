"""What a run says of its spaces, exits, doors and stairs. Times are steps."""

from dataclasses import dataclass

import numpy as np

NEVER = -1
"""The clearing time of a space that people are still in."""

SPACE = np.dtype([("clear", "<i4"), ("queue", "<i4"), ("stood", "<i8")])
WAY = np.dtype(
    [
        ("passages", "<i4"),
        ("last", "<i4"),
        ("queue", "<i4"),
        ("lapses", "<i4"),  # those between two passages during all of which someone queued
        ("lapse_steps", "<i4"),
        ("busy", "<i4"),  # passages over capacity; under the paper's rules, the time for which a queue stands
        ("stood", "<i8"),  # on a stair
    ]
)
GAP = np.dtype([("x_cm", "<i8"), ("y_cm", "<i8"), ("floor", "<i4"), ("width_cm", "<i4"), ("use", WAY)])
CHOICES = np.dtype(
    [
        ("other_way", "<i4"),  # people who left by another exit, door or stair than their nearest way has
        ("passed_again", "<i4"),  # passages through an opening by someone who had passed it since the last event
    ]
)


@dataclass(frozen=True)
class Traffic:
    """The totals of a run for each space, exit, door and stair, and where people stood.

    `spaces` follow `Scenario.space_names`, and `ways` its `way_names`. `gap` is the busiest undeclared narrow.

    People stood for `stood` steps in all on `cells`, which index an array of floors, y and x. Only the building rules
    note `choices`.
    """

    spaces: np.ndarray
    ways: np.ndarray
    gap: np.ndarray
    cells: np.ndarray
    stood: np.ndarray
    choices: np.ndarray | None = None


def space_rows(regions: np.ndarray, occupied: np.ndarray) -> np.ndarray:
    """Return a `SPACE` row for each of a log's regions. Those whose numbers are in `occupied` have not cleared."""
    rows = np.zeros(len(regions), SPACE)
    if not len(rows):
        return rows
    rows["clear"], rows["queue"], rows["stood"] = regions["cleared"], regions["queue"], regions["stood"]
    rows["clear"][occupied[(occupied >= 0) & (occupied < len(rows))]] = NEVER
    return rows


def way_rows(gates: np.ndarray) -> np.ndarray:
    """Return a `WAY` row for each of a log's gates, which counts as busy for as long as it had a queue."""
    rows = gates.copy()
    rows["busy"] = gates["queue"]
    return rows
