"""A scenario as plain data, as TOML, and as a fingerprint."""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import tomli_w

from evacsim.scenario.schema import Scenario
from evacsim.scenario.scope import unused_keys
from evacsim.support.files import printable, write_text


def to_data(scenario: Scenario, sections: set[str] | None = None) -> dict[str, Any]:
    """Return the scenario, or these sections of it, as the plain data of a file, with its defaults filled in."""
    data = scenario.model_dump(mode="json", exclude_none=True, include=sections)
    _drop_unused_keys(data, scenario)
    for event in data.get("events", ()):
        if "alarm" in event:
            _drop_other_unit(event["alarm"])
    for group in data.get("crowd", ()):
        if not group.get("knows"):
            group.pop("knows", None)
    if "exits" in data and scenario.room and scenario.room.map is not None:  # the map places them
        data["exits"] = [{"name": table.name, "open": table.open} for table in scenario.exits]
    return data


def _drop_unused_keys(data: dict[str, Any], scenario: Scenario) -> None:
    """Remove from a scenario's data the keys that have no effect in it."""
    for section, keys in unused_keys(scenario).items():
        for table in _as_list(data.get(section, [])):
            for key in keys:
                table.pop(key, None)


def _drop_other_unit(alarm: dict[str, Any]) -> None:
    """Remove the defaults in cells from an alarm that is placed in metres, or the other way round."""
    if "at" in alarm:
        del alarm["radius"]
    else:
        del alarm["floor"], alarm["radius_m"]


def _as_list(section: dict[str, Any] | list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return the tables of a section, whether it is one table or a list."""
    return section if isinstance(section, list) else [section]


def opened(scenario: Scenario, keys: Iterable[str]) -> dict[str, Any]:
    """Return a scenario's data, ready for these dotted keys to be set in it.

    Only their sections become plain data; the rest stays typed and checked.
    """
    sections = {key.partition(".")[0] for key in keys}
    if sections & {"room", "exits"}:  # a map's exits are named in the one and set in the other
        sections |= {"room", "exits"}
    typed = {name: value for name, value in scenario if value is not None}
    return typed | to_data(scenario, sections)


def to_toml(scenario: Scenario) -> str:
    """Return the text of a file that reads back as an equal scenario."""
    lines = []
    for key, value in to_data(scenario).items():
        if not isinstance(value, dict | list):
            lines.append(_line(key, value))
        elif value:
            heading = f"[[{key}]]" if isinstance(value, list) else f"[{key}]"
            for table in _as_list(value):
                lines += ["", heading]
                lines += [_line(*item) for item in table.items()]
    return "\n".join(lines) + "\n"


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write the scenario to a TOML file."""
    write_text(Path(path), to_toml(scenario))


def fingerprint(scenario: Scenario) -> str:
    """Return a hash of what decides the runs. Defaults are left out, so that a key added later changes no hash."""
    unread: Any = {"format": True, "name": True, "description": True, "run": {"runs", "watch"}}
    data = scenario.model_dump(mode="json", exclude_defaults=True, exclude=unread)
    data = {key: value for key, value in data.items() if value}
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def json_schema() -> dict[str, Any]:
    """Return the JSON Schema of a scenario file."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | _for_toml(Scenario.model_json_schema())


def _for_toml(node: Any) -> Any:
    """Return a part of a JSON Schema without nulls and empty defaults.

    TOML has no null, and a name left out is filled in later.
    """
    if isinstance(node, list):
        return [_for_toml(item) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    return {key: _for_toml(value) for key, value in node.items() if not (key == "default" and value in (None, ""))}


def _line(key: str, value: Any) -> str:
    """Return `key = value` in TOML, with the key in quotes where it needs them."""
    if key == "map":
        return f"map = '''\n{value}\n'''"
    if not re.fullmatch("[a-z_][a-z_0-9]*", key):
        key = toml_value(key)
    return f"{key} = {toml_value(value)}"


def toml_value(value: Any) -> str:
    """Return a value as inline TOML; tomli-w alone would give each distribution and alarm a table of its own."""
    if isinstance(value, dict):
        return "{ " + ", ".join(_line(*item) for item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    text = tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
    return "".join(char if printable(char) == char else f"\\u{ord(char):04x}" for char in text)
