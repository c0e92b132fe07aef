"""The tables that describe a building in metres."""

from typing import Annotated

from pydantic import Field, StrictBool

from evacsim.scenario.values import Name, Point, Real, Shape, Storey, Table

Width = Annotated[Real, Field(ge=0.4, le=100)]


class Space(Table):
    """A room, a corridor, or a whole floor with its walls as holes."""

    name: Name = Field(default="", description="Default: space1, space2, ...")
    floor: Storey = 0
    shape: Shape = Field(description="[x, y, width, height] in metres, a list of corners, or WKT text.")
    obstacles: tuple[Shape, ...] = Field(default=(), description="Furniture, as a list of shapes.")


class Door(Table):
    """An opening in the wall between two spaces."""

    name: Name = Field(default="", description="Default: door1, door2, ...")
    floor: Storey = 0
    at: Point = Field(description="The middle of the opening, in metres.")
    width_m: Width = Field(description="The clear width.")
    open: StrictBool = Field(default=True, description="Whether it is open at the start.")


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
