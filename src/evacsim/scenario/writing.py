"""A scenario as plain data, as TOML, and as a fingerprint."""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import tomli_w

from evacsim.scenario.schema import Scenario
from evacsim.scenario.scope import idle_keys
from evacsim.support.files import printable, write_text


def to_data(scenario: Scenario, sections: set[str] | None = None) -> dict[str, Any]:
    """The scenario, or these sections of it, as the plain data of a file, with its defaults filled in."""
    data = scenario.model_dump(mode="json", exclude_none=True, include=sections)
    for section, idle in idle_keys(scenario).items():
        tables = data.get(section, [])
        for table in tables if isinstance(tables, list) else [tables]:
            for key in idle:
                table.pop(key, None)
    for alarm in (event["alarm"] for event in data.get("events", ()) if "alarm" in event):
        for key in ("radius",) if "at" in alarm else ("floor", "radius_m"):
            del alarm[key]
    for group in data.get("crowd", ()):
        if not group.get("knows"):
            group.pop("knows", None)
    if "exits" in data and scenario.room and scenario.room.map is not None:
        data["exits"] = [{"name": door.name, "open": door.open} for door in scenario.exits]
    return data


def opened(scenario: Scenario, keys: Iterable[str]) -> dict[str, Any]:
    """A scenario to set dotted keys in. Only their sections become plain data; the rest stays typed and checked."""
    sections = {key.partition(".")[0] for key in keys}
    if sections & {"room", "exits"}:  # a map's exits are named in the one and set in the other
        sections |= {"room", "exits"}
    typed = {name: value for name, value in scenario if value is not None}
    return typed | to_data(scenario, sections)


def to_toml(scenario: Scenario) -> str:
    """The text of a file that reads back as an equal scenario."""
    lines = []
    for key, value in to_data(scenario).items():
        if not isinstance(value, dict | list):
            lines.append(_line(key, value))
        elif value:
            for table in value if isinstance(value, list) else [value]:
                lines += ["", f"[[{key}]]" if isinstance(value, list) else f"[{key}]"]
                lines += [_line(*item) for item in table.items()]
    return "\n".join(lines) + "\n"


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write the scenario to a TOML file."""
    write_text(Path(path), to_toml(scenario))


def fingerprint(scenario: Scenario) -> str:
    """A hash of what decides the runs. Defaults are left out, so that a key added later changes no hash."""
    unread: Any = {"format": True, "name": True, "description": True, "run": {"runs", "watch"}}
    data = scenario.model_dump(mode="json", exclude_defaults=True, exclude=unread)
    data = {key: value for key, value in data.items() if value}
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file."""

    def tidy(node: Any) -> Any:
        """TOML has no null, and a name left out is filled in later."""
        if isinstance(node, list):
            return [tidy(item) for item in node if item != {"type": "null"}]
        if not isinstance(node, dict):
            return node
        return {key: tidy(value) for key, value in node.items() if not (key == "default" and value in (None, ""))}

    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | tidy(Scenario.model_json_schema())


def _line(key: str, value: Any) -> str:
    if key == "map":
        return f"map = '''\n{value}\n'''"
    return f"{key if re.fullmatch('[a-z_][a-z_0-9]*', key) else toml_value(key)} = {toml_value(value)}"


def toml_value(value: Any) -> str:
    """Inline TOML: tomli-w alone would give each distribution and alarm a table of its own."""
    if isinstance(value, dict):
        return "{ " + ", ".join(_line(*item) for item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    text = tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
    return "".join(char if printable(char) == char else f"\\u{ord(char):04x}" for char in text)
