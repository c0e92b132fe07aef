"""What is sound of a faulty scenario, so that the later checks can run and all faults are reported at once."""

import copy
from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from evacsim.scenario.messages import SchemaError
from evacsim.scenario.schema import Scenario

_KEYS_OF_AN_EVENT = 2  # its time, and one action


def salvage(data: dict[str, Any], errors: Sequence[SchemaError]) -> Scenario | None:
    """Return the scenario without its faulty values, or None if that would leave its plan unclear."""
    data = copy.deepcopy(data)
    for error in errors:
        if _spoils_plan(error):
            return None
        section, *inner_path = error["loc"]
        content = data.get(section)
        if isinstance(content, list) and inner_path:
            _repair_entry(section, content, *inner_path)
        elif section != "room":
            data.pop(section, None)
        elif isinstance(content, dict) and error["type"] == "extra_forbidden":
            content.pop(inner_path[0])
        else:
            return None
    data.pop("vary", None)
    try:
        return Scenario.model_validate(data)
    except ValidationError:
        return None


def _spoils_plan(error: SchemaError) -> bool:
    """Return whether a fault changes a space, door, stair or exit. An unknown key can just be left out."""
    section, *inner_path = error["loc"]
    is_unknown_key = error["type"] == "extra_forbidden"
    if section in ("spaces", "doors", "stairs"):
        is_in_stair_end = len(inner_path) > 2
        return not is_unknown_key or is_in_stair_end
    return section == "exits" and not is_unknown_key


def _repair_entry(section: str, entries: list[Any], index: int, key: str | None = None, *_: object) -> None:
    """Remove a faulty key from an entry, or all keys if none is named, and fill in what the entry then lacks."""
    entry = entries[index] if isinstance(entries[index], dict) and key else {}
    entry.pop(key, None)
    if section == "crowd" and sum(size in entry for size in ("density", "per_m2", "count")) != 1:
        for size in ("density", "per_m2", "arrival_s"):
            entry.pop(size, None)
        entry["count"] = 0
    if section == "events":
        entry.setdefault("at_s", 0)
        if len(entry) != _KEYS_OF_AN_EVENT:
            entry = {"at_s": 0, "strength": 0}
    entries[index] = entry
