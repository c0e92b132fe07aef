"""`[[stairs]]`: what joins a building's floors."""

from pydantic import Field, StrictBool

from evacsim.scenario.values import Name, Point, Real, Storey, Table, Width


class StairEnd(Table):
    """Where a stair opens onto a floor."""

    floor: Storey = 0
    at: Point = Field(description="A point on a space's wall, in metres.")


class Stair(Table):
    """A strip of its own between two floors, which takes no room on either."""

    name: Name = Field(default="", description="Default: stair1, stair2, ...")
    top: StairEnd
    bottom: StairEnd
    width_m: Width = Field(description="The clear width.")
    length_m: Real = Field(ge=1, le=1000, description="As walked, half landings included.")
    open: StrictBool = Field(default=True, description="Whether it is open at the start.")
