"""`[contagion]`: how impatience spreads."""

from typing import Self

from pydantic import Field, model_validator

from evacsim.scenario.values import Real, Strength, Table


class Contagion(Table):
    """How impatience spreads between neighbours."""

    strength: Strength = Field(default=0.0, description="J. 0 turns contagion off.")
    memory: Real = Field(default=10.0, gt=0, le=1e9, description="τ_rel, in steps.")
    max_slope: Real = Field(default=4.8, gt=0, le=1e9, description="The bound on f′; at most `memory`.")

    @model_validator(mode="after")
    def _stable(self) -> Self:
        """Refuse constants with which the update of a propensity would overshoot."""
        if self.max_slope > self.memory:
            raise ValueError(
                f"max_slope ({self.max_slope:g}) is above memory ({self.memory:g}), where the update overshoots; "
                "lower max_slope or raise memory"
            )
        return self
