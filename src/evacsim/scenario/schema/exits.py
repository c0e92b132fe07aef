"""`[[exits]]`: where people leave a room or a building."""

from typing import Literal

from pydantic import Field, StrictBool

from evacsim.scenario.limits import MAX_SIDE
from evacsim.scenario.values import Name, Point, Shape, Storey, Table, Whole, Width


class Exit(Table):
    """A way out. With a map, only `name` and `open` apply; with spaces, `at` and `width_m`, or `shape`, place it."""

    name: Name = Field(default="", description="Default: exit1, exit2, ... With a map, the exit's letter.")
    wall: Literal["south", "north", "east", "west"] = Field(
        default="south", description="The wall that holds the door."
    )
    width: Whole = Field(default=1, ge=1, le=MAX_SIDE, description="Cells (L_d).")
    offset: Whole | None = Field(
        default=None, ge=0, le=MAX_SIDE, description="Cells from the wall's west or south end. Default: centred."
    )
    floor: Storey = 0
    at: Point | None = Field(default=None, description="The middle of the opening, on an outer wall, in metres.")
    width_m: Width | None = Field(default=None, description="The clear width.")
    shape: Shape | None = Field(default=None, description="A safe area that limits no flow, instead of `at`.")
    open: StrictBool = Field(default=True, description="Whether it is open at the start.")
