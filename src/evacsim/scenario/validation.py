"""Plain data to a `Scenario`, with every fault put in words."""

import copy
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from evacsim.errors import ScenarioError, brief, suggest
from evacsim.scenario import schema, values
from evacsim.scenario.distributions import DELAY, PROPENSITY, quantile_function
from evacsim.scenario.limits import LIST_LIMITS, MAX_DOUBTFUL_EXITS, MAX_ROOM_ENTRIES
from evacsim.scenario.parsing import too_many
from evacsim.scenario.schema import Scenario, spaces
from evacsim.scenario.scope import needed_format, plan_problems, scope_problems
from evacsim.scenario.speeds import speed_quantile
from evacsim.version import SCENARIO_FORMAT

MAX_PROBLEMS = 50
TABLES: dict[str, type[values.Table]] = {
    "room": schema.Room,
    "exits": schema.Exit,
    "crowd": schema.Group,
    "contagion": schema.Contagion,
    "model": schema.Model,
    "units": schema.Units,
    "run": schema.Run,
    "events": schema.Event,
    "alarm": schema.Alarm,
    "spaces": spaces.Space,
    "doors": spaces.Door,
    "stairs": spaces.Stair,
    "top": spaces.StairEnd,
    "bottom": spaces.StairEnd,
    "stair_flow": schema.StairFlow,
    "stair_speed": schema.StairSpeed,
    **{f"<{name}>": law for name, law in values.LAWS.items()},
}
_WORDS = {
    "greater_than": "must be above {gt:,.15g}",
    "greater_than_equal": "must be at least {ge:,.15g}",
    "less_than_equal": "must be at most {le:,.19g}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "string_too_short": "must hold some text",
    "string_too_long": "must be at most {max_length:,} characters long",
    "literal_error": "must be {expected}",
    "too_short": "needs {min_length} or more entries",
    "too_long": "takes at most {max_length:,} entries",
    "tuple_type": "must be a list in square brackets",
    "model_type": "must be a table",
    "dict_type": "must be a table",
}


def validate(data: dict[str, Any]) -> tuple[Scenario | None, list[str]]:
    """The scenario and its faults. With faults, the scenario is what is sound of it, if any, for further checks."""
    _refuse_at_once(data)
    try:
        scenario: Scenario | None = Scenario.model_validate(data)
        problems = []
    except ValidationError as failure:
        errors = [error for error in failure.errors(include_url=False) if not _is_echo(error)]
        problems = list(dict.fromkeys(_describe(error) for error in errors[:MAX_PROBLEMS]))
        scenario = _salvage(data, errors) if len(errors) <= MAX_PROBLEMS else None
    if scenario is None:
        return None, problems
    if unclear := list(plan_problems(scenario)):
        return None, problems + unclear
    problems += [*scope_problems(scenario), *_name_problems(scenario), *_crowd_problems(scenario)]
    return scenario.model_copy(update={"format": needed_format(scenario)}), problems[:MAX_PROBLEMS]


def _refuse_at_once(data: dict[str, Any]) -> None:
    version = data.get("format")
    if isinstance(version, int) and version > SCENARIO_FORMAT:
        raise ScenarioError(
            [f"format: the file has format {version}, and this evactui reads up to {SCENARIO_FORMAT}; upgrade evactui"]
        )
    for key, limit in LIST_LIMITS.items():
        if key in ("exits", "crowd") and not data.get("spaces"):
            limit = MAX_ROOM_ENTRIES
        if isinstance(data.get(key), list) and len(data[key]) > limit:
            raise ScenarioError([too_many(key, len(data[key]), limit)])


def _is_echo(error: Mapping[str, Any]) -> bool:
    """Pydantic also calls a list too short when its entries are there but faulty."""
    return error["type"] == "too_short" and len(error["input"]) >= error["ctx"]["min_length"]


def _describe(error: Mapping[str, Any]) -> str:
    path, kind, value = error["loc"], error["type"], error["input"]
    key = ".".join(str(part)[:60] for part in path if not re.fullmatch(r"<\w+>", str(part))) or brief(path[-1])
    if kind == "extra_forbidden":
        table = next((TABLES[part] for part in reversed(path[:-1]) if part in TABLES), Scenario)
        homes = [name for name, other in TABLES.items() if path[-1] in other.model_fields and name.isalpha()]
        if path[-1] in Scenario.model_fields:
            return f"{key}: unknown key; {path[-1]} belongs at the top of the file, above the first table"
        with_unit = [name for name in table.model_fields if name.startswith(f"{path[-1]}_")]
        if with_unit:
            return f"{key}: unknown key; did you mean {with_unit[0]!r}?"
        return f"{key}: unknown key; " + (
            f"it belongs under {homes[0]}" if homes else suggest(path[-1], list(table.model_fields))
        )
    if kind == "missing":
        return f"{key}: is missing; add " + ("a [[crowd]] table" if key == "crowd" else "it")
    if "obstacles" in path and kind == "form" and isinstance(value, int | float):
        return f"{key.rpartition('.')[0]}: is a list of shapes; write [[x, y, width, height]] with double brackets"
    if kind in ("too_short", "too_long") and path[-1] == "<list>" and {"shape", "obstacles", "area_m"} & set(path):
        return f"{key}: a rectangle is [x, y, width, height], and corners are [[x, y], ...]; not {brief(value)}"
    if kind == "value_error":
        return f"{key}: {error['ctx']['error']}"
    if kind == "tuple_type" and key in LIST_LIMITS:
        return f"{key}: must be a list of tables; write [[{key}]] with double brackets"
    if kind == "form" and path[0] == "vary" and isinstance(value, dict) and "distribution" not in value and value:
        return f"{key}: {_vary_hint(key.removeprefix('vary.'), value)}"
    words = _WORDS[kind].format(**error.get("ctx", {})) if kind in _WORDS else error["msg"]
    return f"{key}: {words}, not {brief(value)}{_hint(kind, value)}"


def _vary_hint(key: str, table: dict[str, Any]) -> str:
    """For an entry of [vary] that names no distribution. Without quotes, TOML reads a dotted key as nested tables."""
    law_keys = {name for law in values.LAWS.values() for name in law.model_fields}
    inner: Any = table
    while isinstance(inner, dict) and inner and "distribution" not in inner:
        name, value = next(iter(inner.items()))
        if not isinstance(value, dict) and (name in law_keys or ("." in key and inner is table)):
            break
        key, inner = f"{key}.{name}", value
    if inner is table:
        return f"say which distribution it is: add distribution = {' or '.join(map(json.dumps, values.LAWS))}"
    return f'put the whole key in quotes, as in "{key[:120]}" = {{ distribution = ... }}'


def _hint(kind: str, value: object) -> str:
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d+,\d+", value):
        return "; write a decimal point, not a decimal comma"
    if isinstance(value, str) and kind == "literal_error" and value != value.lower():
        return "; case matters"
    if isinstance(value, dict) and kind == "form" and str(value) != str(value).lower():
        return "; case matters"
    return ""


def _salvage(data: dict[str, Any], errors: list[Any]) -> Scenario | None:
    """The scenario without its faulty values. None if that would leave the plan in doubt."""
    data = copy.deepcopy(data)
    for error in errors:
        section, *rest = error["loc"]
        holder = data.get(section)
        if section in ("spaces", "doors", "stairs") and (error["type"] != "extra_forbidden" or len(rest) > 2):
            return None
        if isinstance(holder, list) and rest:
            _mend_entry(section, holder, *rest)
        elif section != "room":
            data.pop(section, None)
        elif isinstance(holder, dict) and error["type"] == "extra_forbidden":
            holder.pop(rest[0])
        else:
            return None
        if section == "exits" and error["type"] != "extra_forbidden":
            return None
    data.pop("vary", None)
    try:
        return Scenario.model_validate(data)
    except ValidationError:
        return None


def _mend_entry(section: str, entries: list[Any], index: int, key: str | None = None, *_: object) -> None:
    entry = entries[index] if isinstance(entries[index], dict) and key else {}
    entry.pop(key, None)
    if section == "crowd" and sum(size in entry for size in ("density", "per_m2", "count")) != 1:
        for size in ("density", "per_m2", "arrival_s"):
            entry.pop(size, None)
        entry["count"] = 0
    if section == "events":
        entry.setdefault("at_s", 0)
        entry = entry if len(entry) == 2 else {"at_s": 0, "strength": 0}
    entries[index] = entry


def _name_problems(scenario: Scenario) -> Iterator[str]:
    """Events name exits, doors and stairs alike, so those share their names. Spaces differ by floor as well."""
    for sections in (("exits", "doors", "stairs"), ("crowd",), ("spaces",)):
        seen = set()
        for section in sections:
            for index, entry in enumerate(getattr(scenario, section)):
                identity = (entry.name, entry.floor if section == "spaces" else None)
                if identity in seen:
                    yield f"{section}.{index}.name: {brief(entry.name)} is used twice; give each its own name"
                seen.add(identity)
    exits, ways = dict.fromkeys(scenario.exit_names), dict.fromkeys(scenario.way_names)
    unknown = []
    for index, group in enumerate(scenario.crowd):
        for key, names in (("exits", group.exits or ()), ("knows", group.knows)):
            unknown += [(f"crowd.{index}.{key}", "exit", name, exits) for name in names if name not in exits]
    kind = "exit, door or stair" if scenario.spaces else "exit"
    for index, event in enumerate(scenario.events):
        for key, name in (("close", event.close), ("open", event.open)):
            if name and name not in ways:
                unknown.append((f"events.{index}.{key}", kind, name, ways))
    for key, kind, name, known in unknown[:MAX_PROBLEMS]:
        yield f"{key}: there is no {kind} {brief(name)}; {suggest(name, list(known))}"


def _crowd_problems(scenario: Scenario) -> Iterator[str]:
    for index, group in enumerate(scenario.crowd):
        laws = [("propensity", group.propensity_law, PROPENSITY), ("delay_s", group.delay_s, DELAY)]
        if group.arrival_s is not None and not isinstance(group.arrival_s, tuple):
            laws.append(("arrival_s", group.arrival_s, DELAY))
        for key, law, allowed in laws:
            try:
                quantile_function(law, allowed)
            except ValueError as error:
                yield f"crowd.{index}.{key}: {error}"
        try:
            speed_quantile(group.speed_m_s)
        except ValueError as error:
            yield f"crowd.{index}.speed_m_s: {error}"
        for name in group.knows:
            if group.exits and name not in group.exits and name in scenario.exit_names:
                yield f"crowd.{index}.knows: the group may not use {brief(name)}; add it to its exits, or leave it out"
    if (doubtful := len({name for group in scenario.crowd for name in group.knows})) > MAX_DOUBTFUL_EXITS:
        yield f"crowd: knows names {doubtful} exits, more than the limit of {MAX_DOUBTFUL_EXITS}"
