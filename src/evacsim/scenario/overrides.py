"""Dotted keys, as `--set`, `--sweep` and `[vary]` use them."""

import re
from contextlib import suppress
from typing import Any

from evacsim.errors import InputError, ScenarioError, brief, suggest
from evacsim.scenario.limits import LIST_LIMITS
from evacsim.scenario.parsing import MAX_DEPTH, parse_toml
from evacsim.scenario.schema import DEFAULT_NAMES, Group
from evacsim.scenario.values import CROWDS

_TEXT_KEYS = ("name", "description", "close")
_SIZES = ("count", "density", "per_m2")
_RIVALS = (_SIZES, ("area", "area_m"))


def parse_setting(setting: str) -> tuple[str, Any]:
    """The key and value of `KEY=VALUE`."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not key:
        raise InputError(f"{brief(setting)} is not of the form KEY=VALUE, as in contagion.strength=3.3")
    return key, parse_value(key, text)


def parse_value(key: str, text: str) -> Any:
    """A value as TOML reads it. What is not TOML is text, so that the shell needs no second pair of quotes."""
    if re.fullmatch(r"[-+]?\.\d+", text):
        return float(text)
    try:
        (value,) = parse_toml(f"value = {text}").values()
    except ValueError:
        return text
    return text if key.rpartition(".")[2] in _TEXT_KEYS and not isinstance(value, str) else value


def locate(data: dict[str, Any], key: str) -> tuple[Any, Any]:
    """The table or list of `data` that holds a dotted key, and the key's place in it. Missing tables are made."""
    parts = split_key(data, key)
    if parts[0] == "vary" and len(parts) > 2:
        return _locate_varied(data.setdefault("vary", {}), parts[1:])
    if len(parts) > MAX_DEPTH or not all(parts):
        raise ScenarioError([f"{brief(key)} is not a key; write one like contagion.strength"])
    holder: Any = data
    for depth, part in enumerate(parts):
        place: Any = part
        if isinstance(holder, list):
            place = _index(data, holder, parts[depth - 1], part, key)
        elif not isinstance(holder, dict):
            raise ScenarioError([f"{key}: {'.'.join(parts[:depth])} is a plain value, with no keys inside"])
        if depth == len(parts) - 1:
            break
        if isinstance(holder, dict):
            holder.setdefault(part, [] if depth == 0 and part in LIST_LIMITS else {})
            if part == "propensity" and parts[0] == "crowd":
                name = holder[part] or ("cooperative" if data.get("spaces") else "moderately-competitive")
                holder[part] = CROWDS[name].model_dump() if isinstance(name, str) and name in CROWDS else name
            if part == "speed_m_s" and parts[0] == "crowd" and holder[part] == {}:
                holder[part] = Group.model_fields[part].default.model_dump()
        holder = holder[place]
    return holder, place


def split_key(data: dict[str, Any], key: str) -> list[str]:
    """The parts of a dotted key. An entry's name may hold dots itself, as in doors.room 1.04.width_m."""
    section, _, rest = key.partition(".")
    entries = data.get(section)
    if section in DEFAULT_NAMES and isinstance(entries, list):
        names = [entry.get("name") for entry in entries if isinstance(entry, dict)]
        dotted = [name for name in names if isinstance(name, str) and "." in name and rest.startswith(f"{name}.")]
        if dotted:
            name = max(dotted, key=len)
            return [section, name, *rest[len(name) + 1 :].split(".")]
    return key.split(".")


def assign(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key. One way to give a group's size, or its area, replaces the others."""
    holder, place = locate(data, key)
    for rivals in _RIVALS:
        if place in rivals and key.startswith("crowd."):
            for rival in rivals:
                holder.pop(rival, None)
    holder[place] = value


def same_key(data: dict[str, Any], one: str, other: str) -> bool:
    """Whether two dotted keys set the same thing, or one a part of the other, however they name an entry."""
    first, second = _canonical(data, one), _canonical(data, other)
    return all(a == b for a, b in zip(first, second, strict=False))


def _canonical(data: dict[str, Any], key: str) -> list[str]:
    parts = ["count" if part in _SIZES else part for part in split_key(data, key)]
    entries = data.get(parts[0])
    if isinstance(entries, list) and len(parts) > 1:
        with suppress(ScenarioError):
            parts[1] = str(_index(data, list(entries), parts[0], parts[1], key))
    return parts


def _locate_varied(vary: Any, parts: list[str]) -> tuple[Any, str]:
    """The keys of [vary] hold dots themselves."""
    if not isinstance(vary, dict):
        raise ScenarioError(["vary: must be a table"])
    law = vary.get(".".join(parts[:-1]))
    return (law, parts[-1]) if isinstance(law, dict) else (vary, ".".join(parts))


def _index(data: dict[str, Any], entries: list[Any], section: str, part: str, key: str) -> int:
    names = [
        str(entry.get("name", f"{DEFAULT_NAMES[section]}{number}")) if isinstance(entry, dict) else ""
        for number, entry in enumerate(entries if section in DEFAULT_NAMES else [], 1)
    ]
    if section == "spaces" and names.count(part) > 1:
        raise ScenarioError([f"{key}: several spaces are called {brief(part)}; give its number, from 0"])
    if part in names:
        return names.index(part)
    if re.fullmatch("[0-9]{1,9}", part):
        if int(part) == len(entries) and section in LIST_LIMITS:
            entries.append({})
        if int(part) < len(entries):
            return int(part)
        raise ScenarioError([f"{key}: {section} has {len(entries)} entries, and they count from 0"])
    room = data.get("room")
    if section == "exits" and isinstance(room, dict) and "map" in room and re.fullmatch("[A-Z]", part):
        entries.append({"name": part})
        return len(entries) - 1
    hint = suggest(part, names) if names else "give its number, from 0"
    raise ScenarioError([f"{key}: {section} has no entry {brief(part)}; {hint}"])
