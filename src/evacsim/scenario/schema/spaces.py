"""`[[spaces]]`: the floor of a building, in metres."""

from pydantic import Field

from evacsim.scenario.values import Name, Shape, Storey, Table


class Space(Table):
    """A room, a corridor, or a whole floor with its walls as holes."""

    name: Name = Field(default="", description="Default: space1, space2, ...")
    floor: Storey = 0
    shape: Shape = Field(description="[x, y, width, height] in metres, a list of corners, or WKT text.")
    obstacles: tuple[Shape, ...] = Field(default=(), description="Furniture, as a list of shapes.")
