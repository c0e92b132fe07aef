"""Which table of the schema stands behind each key of a scenario file."""

from evacsim.scenario.schema import (
    Alarm,
    Contagion,
    Door,
    Event,
    Exit,
    Group,
    Model,
    Room,
    Run,
    Space,
    Stair,
    StairEnd,
    StairFlow,
    StairSpeed,
    Units,
)
from evacsim.scenario.values import DISTRIBUTIONS, Table

TABLES: dict[str, type[Table]] = {
    "room": Room,
    "exits": Exit,
    "crowd": Group,
    "contagion": Contagion,
    "model": Model,
    "units": Units,
    "run": Run,
    "events": Event,
    "alarm": Alarm,
    "spaces": Space,
    "doors": Door,
    "stairs": Stair,
    "top": StairEnd,
    "bottom": StairEnd,
    "stair_flow": StairFlow,
    "stair_speed": StairSpeed,
    **{f"<{name}>": table for name, table in DISTRIBUTIONS.items()},
}
"""By its key, at any depth; a distribution by the tag that pydantic puts in the path of an error."""
