"""Dotted keys, as `--set`, `--sweep` and `[vary]` use them."""

import re
from contextlib import suppress
from typing import Any

from evacsim.errors import InputError, Problem, ScenarioError, brief, suggest
from evacsim.scenario.limits import LIST_LIMITS
from evacsim.scenario.parsing import MAX_DEPTH, parse_toml
from evacsim.scenario.schema import DEFAULT_NAMES
from evacsim.scenario.schema.crowd import DEFAULT_SPEED
from evacsim.scenario.values import CROWDS

_TEXT_KEYS = ("name", "description", "close")  # their values are text even where they look like numbers
_SIZES = ("count", "density", "per_m2")
_RIVALS = (_SIZES, ("area", "area_m"))  # keys of a group, of which only one may be given


def parse_setting(setting: str) -> tuple[str, Any]:
    """Return the key and value of `KEY=VALUE`."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not key:
        raise InputError(f"{brief(setting)} is not of the form KEY=VALUE, as in contagion.strength=3.3")
    return key, parse_value(key, text)


def parse_value(key: str, text: str) -> Any:
    """Return a value as TOML reads it. What is not TOML is text, so that the shell needs no second pair of quotes."""
    if re.fullmatch(r"[-+]?\.\d+", text):
        return float(text)
    try:
        (value,) = parse_toml(f"value = {text}").values()
    except ValueError:
        return text
    takes_text = key.rpartition(".")[2] in _TEXT_KEYS
    if takes_text and not isinstance(value, str):
        return text
    return value


def locate(data: dict[str, Any], key: str) -> tuple[Any, Any]:
    """Return the table or list of `data` that holds a dotted key, and its place in that. Missing tables are made."""
    parts = split_key(data, key)
    if parts[0] == "vary" and len(parts) > 2:
        return _locate_varied(data.setdefault("vary", {}), parts[1:])
    if len(parts) > MAX_DEPTH or not all(parts):
        raise ScenarioError([Problem("", f"{brief(key)} is not a key; write one like contagion.strength")])
    holder: Any = data
    for depth, part in enumerate(parts[:-1]):
        place = _place_in(data, holder, parts[: depth + 1], key)
        if isinstance(holder, dict):
            is_list = depth == 0 and part in LIST_LIMITS
            holder.setdefault(part, [] if is_list else {})
            if parts[0] == "crowd":
                _spell_out_distribution(holder, part, is_building=bool(data.get("spaces")))
        holder = holder[place]
    return holder, _place_in(data, holder, parts, key)


def _place_in(data: dict[str, Any], holder: Any, parts: list[str], key: str) -> str | int:
    """Return the key or index in `holder` that the last of `parts` stands for. `parts` are the start of `key`."""
    if isinstance(holder, dict):
        return parts[-1]
    if isinstance(holder, list):
        return _index(data, holder, parts[-2], parts[-1], key)
    raise ScenarioError([Problem(key, f"{'.'.join(parts[:-1])} is a plain value, with no keys inside")])


def _spell_out_distribution(group: dict[str, Any], key: str, *, is_building: bool) -> None:
    """Turn a group's default speed, or its default or named propensity, into a table whose keys can be set."""
    if key == "speed_m_s" and group[key] == {}:
        group[key] = DEFAULT_SPEED.model_dump()
    elif key == "propensity":
        default = "cooperative" if is_building else "moderately-competitive"
        propensity = group[key] or default
        if isinstance(propensity, str) and propensity in CROWDS:
            group[key] = CROWDS[propensity].model_dump()


def split_key(data: dict[str, Any], key: str) -> list[str]:
    """Return the parts of a dotted key. An entry's name may hold dots itself, as in doors.room 1.04.width_m."""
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


def same_key(data: dict[str, Any], key: str, other_key: str) -> bool:
    """Return whether two dotted keys set the same thing, or one a part of the other, however they name an entry."""
    parts, other_parts = _canonical(data, key), _canonical(data, other_key)
    return all(part == other for part, other in zip(parts, other_parts, strict=False))


def _canonical(data: dict[str, Any], key: str) -> list[str]:
    """Return the parts of a key, with its entry by number, and any key for a group's size as `count`."""
    parts = ["count" if part in _SIZES else part for part in split_key(data, key)]
    entries = data.get(parts[0])
    if isinstance(entries, list) and len(parts) > 1:
        with suppress(ScenarioError):
            parts[1] = str(_index(data, list(entries), parts[0], parts[1], key))
    return parts


def _locate_varied(vary: Any, parts: list[str]) -> tuple[Any, str]:
    """Do as `locate` inside `[vary]`, whose keys hold dots themselves."""
    if not isinstance(vary, dict):
        raise ScenarioError([Problem("vary", "must be a table")])
    distribution = vary.get(".".join(parts[:-1]))
    if isinstance(distribution, dict):
        return distribution, parts[-1]
    return vary, ".".join(parts)


def _index(data: dict[str, Any], entries: list[Any], section: str, part: str, key: str) -> int:
    """Return the index of the entry that `part` gives by its name or number.

    The number after the last adds an entry, and so does the letter of a map's exit that has none yet.
    """
    names = _entry_names(section, entries)
    if section == "spaces" and names.count(part) > 1:
        raise ScenarioError([Problem(key, f"several spaces are called {brief(part)}; give its number, from 0")])
    if part in names:
        return names.index(part)
    if re.fullmatch("[0-9]{1,9}", part):
        index = int(part)
        if index == len(entries) and section in LIST_LIMITS:
            entries.append({})
        if index < len(entries):
            return index
        raise ScenarioError([Problem(key, f"{section} has {len(entries)} entries, and they count from 0")])
    room = data.get("room")
    has_map = isinstance(room, dict) and "map" in room
    if section == "exits" and has_map and re.fullmatch("[A-Z]", part):
        entries.append({"name": part})
        return len(entries) - 1
    hint = suggest(part, names) if names else "give its number, from 0"
    raise ScenarioError([Problem(key, f"{section} has no entry {brief(part)}; {hint}")])


def _entry_names(section: str, entries: list[Any]) -> list[str]:
    """Return the given or default name of each entry; none at all in a section whose entries have no names."""
    if section not in DEFAULT_NAMES:
        return []
    names = []
    for position, entry in enumerate(entries, 1):
        default = f"{DEFAULT_NAMES[section]}{position}"
        names.append(str(entry.get("name", default)) if isinstance(entry, dict) else "")
    return names
