"""The sections of a scenario in a few words, as it shows at the prompt and in a notebook."""

from collections.abc import Sequence

from evacsim.scenario.schema.crowd import Group
from evacsim.scenario.schema.room import Room
from evacsim.scenario.schema.spaces import Space

_MOST_NAMES = 8


def describe_plan(room: Room | None, spaces: Sequence[Space]) -> str:
    """Return the kind and size of a plan, such as "3 spaces on 2 floors"."""
    if room is None:
        floors = {space.floor for space in spaces}
        return f"{count_of(len(spaces), 'space')} on {count_of(len(floors), 'floor')}"
    if room.map is None:
        return f"a room of {room.width} x {room.height} cells"
    lines = room.map.split("\n")
    return f"a map of {max(map(len, lines))} x {len(lines)} cells"


def describe_group(group: Group) -> str:
    """Return a group's name, with its size in the form that the file gives."""
    if group.density is not None:
        return f"{group.name} (density {group.density:g})"
    if group.per_m2 is not None:
        return f"{group.name} ({group.per_m2:g} people/m²)"
    return f"{group.name} ({group.headcount(cells=0, area_m2=0):,})"


def listed(names: Sequence[str]) -> str:
    """Return the first few names with commas between them, and the number of the rest."""
    text = ", ".join(names[:_MOST_NAMES])
    if len(names) > _MOST_NAMES:
        text += f" and {len(names) - _MOST_NAMES:,} more"
    return text


def count_of(count: int, noun: str) -> str:
    """Return a count with its noun, in the plural where it needs one."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
