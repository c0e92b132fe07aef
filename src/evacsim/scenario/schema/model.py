"""`[model]`: which rules move the people, and with which constants."""

from typing import Annotated, Literal

from pydantic import Field

from evacsim.scenario.values import Real, Table

RuleSet = Literal["paper", "building"]
StairShare = Annotated[Real, Field(ge=0.1, le=1)]


class StairFlow(Table):
    """A stair's flow, as shares of that on the level."""

    down: StairShare = 0.8
    up: StairShare = 0.65


class StairSpeed(Table):
    """The speed along a stair, as shares of a person's speed on the level."""

    down: StairShare = 0.65
    up: StairShare = 0.5


class Model(Table):
    """The rule set, and its constants."""

    rules: RuleSet = Field(default="paper", description='With spaces, the default is "building".')
    noise: Real = Field(default=1.0, ge=0.05, le=1000, description="η. Higher makes a looser crowd.")
    impatience: Real = Field(default=0.5, ge=0, le=10, description="k. How much a competing person dislikes standing.")
    occupied_penalty: Real = Field(
        default=10.0, ge=0, le=1e6, description="H. How much less an occupied cell attracts."
    )
    flow_per_m_s: Real = Field(default=1.3, ge=0.5, le=3, description="People/s through a metre of effective width.")
    boundary_m: Real = Field(default=0.15, ge=0, le=0.5, description="The unused width beside each wall of an opening.")
    exit_choice: Literal["quickest", "nearest"] = Field(default="quickest", description="Whether people avoid queues.")
    stair_flow: StairFlow = StairFlow()
    stair_speed: StairSpeed = StairSpeed()
