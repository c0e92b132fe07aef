"""`[units]`: the size of a cell and the length of a step."""

import math

from pydantic import Field

from evacsim.scenario.limits import MAX_STEPS
from evacsim.scenario.values import Real, Table

_ROUNDING_STEPS = 1e-6  # so that noise in a division does not turn a whole number of steps into one more


class Units(Table):
    """What a cell and a step are in the world."""

    cell_m: Real = Field(default=0.5, ge=0.001, le=100, description="The side of a cell, in metres.")
    step_s: Real = Field(default=0.25, ge=0.001, le=1000, description="The length of a step, in seconds.")

    def steps(self, seconds: float) -> int:
        """Return the number of steps after which `seconds` have passed."""
        return min(math.ceil(seconds / self.step_s - _ROUNDING_STEPS), MAX_STEPS + 1)

    def seconds(self, steps: int) -> float:
        """Return the time in seconds after `steps` steps, free of binary rounding noise."""
        return float(f"{steps * self.step_s:.15g}")
