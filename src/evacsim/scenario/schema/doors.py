"""`[[doors]]`: the openings between a building's spaces."""

from pydantic import Field, StrictBool

from evacsim.scenario.values import Name, Point, Storey, Table, Width


class Door(Table):
    """An opening in the wall between two spaces."""

    name: Name = Field(default="", description="Default: door1, door2, ...")
    floor: Storey = 0
    at: Point = Field(description="The middle of the opening, in metres.")
    width_m: Width = Field(description="The clear width.")
    open: StrictBool = Field(default=True, description="Whether it is open at the start.")
