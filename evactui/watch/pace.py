"""How many steps are due, given the speed and the time that has passed."""

import math
import time

SPEEDS = (0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 1024, 4096, math.inf)
_LONGEST_GAP_S = 0.5  # after a stall, the run goes on rather than catching up


class Pace:
    def __init__(self, speed: float) -> None:
        self.speed = speed
        self._owed = 0.0
        self._then = time.monotonic()

    def change(self, direction: int) -> None:
        beyond = [speed for speed in SPEEDS[::direction] if direction * speed > direction * self.speed]
        self.speed = beyond[0] if beyond else self.speed

    def restart(self) -> None:
        self._owed, self._then = 0.0, time.monotonic()

    def due(self, step_s: float, frame_s: float) -> int:
        now = time.monotonic()
        passed, self._then = min(now - self._then, frame_s + _LONGEST_GAP_S), now
        steps, self._owed = divmod(min(self._owed + max(passed, 1e-9) * self.speed / step_s, 1e9), 1)
        return int(steps)
