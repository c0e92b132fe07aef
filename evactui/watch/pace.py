"""How many steps are due, given the speed and the time that has passed."""

import math
import time

SPEEDS = (0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 1024, 4096, math.inf)
_LONGEST_GAP_S = 0.5  # after a stall, the run goes on rather than catching up
_SHORTEST_GAP_S = 1e-9  # above 0, which an infinite speed cannot be multiplied by
_MOST_STEPS = 1e9  # what is due at an infinite speed


class Pace:
    """The clock of a run that is played. `speed` is the seconds of the run in each second of watching."""

    def __init__(self, speed: float) -> None:
        self.speed = speed
        self._owed = 0.0
        self._then = time.monotonic()

    def change(self, direction: int) -> None:
        """Go to the next faster (1) or slower (-1) of `SPEEDS`, if there is one."""
        if direction > 0:
            self.speed = min((speed for speed in SPEEDS if speed > self.speed), default=self.speed)
        else:
            self.speed = max((speed for speed in SPEEDS if speed < self.speed), default=self.speed)

    def restart(self) -> None:
        """Count time from now on, as after a pause."""
        self._owed, self._then = 0.0, time.monotonic()

    def due(self, step_s: float, frame_s: float) -> int:
        """Return the whole steps that have fallen due since the last call. A part of a step is carried over."""
        now = time.monotonic()
        passed_s = min(now - self._then, frame_s + _LONGEST_GAP_S)
        self._then = now
        owed = self._owed + max(passed_s, _SHORTEST_GAP_S) * self.speed / step_s
        steps, self._owed = divmod(min(owed, _MOST_STEPS), 1)
        return int(steps)
