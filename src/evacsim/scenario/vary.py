"""`[vary]`: values drawn once a run."""

import hashlib
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import numpy as np

from evacsim.errors import Problem, ScenarioError, brief, suggest
from evacsim.scenario.distributions import DELAY, PROPENSITY, Quantile, Range, quantile_function
from evacsim.scenario.limits import LIST_LIMITS
from evacsim.scenario.overrides import assign, locate, same_key, split_key
from evacsim.scenario.schema import Scenario
from evacsim.scenario.scope import unused_keys
from evacsim.scenario.speeds import SPEED
from evacsim.scenario.tables import TABLES
from evacsim.scenario.values import DISTRIBUTIONS, Table
from evacsim.scenario.writing import opened

_VARIABLE = {  # by section, the keys that can vary
    "contagion": ("strength", "memory", "max_slope"),
    "model": ("noise", "impatience", "occupied_penalty", "flow_per_m_s", "boundary_m"),
    "crowd": ("density", "count", "per_m2", "propensity", "delay_s", "speed_m_s", "arrival_s"),
    "events": ("at_s", "strength"),
    "exits": ("width_m",),
    "doors": ("width_m",),
    "stairs": ("width_m", "length_m"),
}
_INNER = {  # the same for the tables inside a section
    "alarm": ("x", "y", "radius", "radius_m", "propensity"),
    "stair_flow": ("down", "up"),
    "stair_speed": ("down", "up"),
}
_CROWD_RANGES = {"propensity": PROPENSITY, "delay_s": DELAY, "arrival_s": DELAY, "speed_m_s": SPEED}
_WHOLE = ("count", "x", "y")
_UNBOUNDED = 1e12  # stands in for a bound that the schema does not set
_JUST_ABOVE = 1e-12  # a bound that is itself refused


def vary_problems(scenario: Scenario) -> Iterator[Problem]:
    """Yield the faults of the scenario's `[vary]` table."""
    keys, data = list(scenario.vary), opened(scenario, scenario.vary)
    for index, key in enumerate(keys):
        path = f'vary."{key}"'
        for other in keys[:index]:
            if same_key(data, key, other):
                yield Problem(path, f'sets the same as "{other}"; keep one')
        try:
            _sampler(scenario, key)
        except ScenarioError as error:  # the key is at fault
            yield from (Problem(path, problem.message) for problem in error.details)
        except ValueError as error:  # its distribution is
            yield Problem(path, str(error))


def draw(scenario: Scenario, seed: int, run: int, attempt: int) -> tuple[dict[str, Any], dict[str, float]]:
    """Return the data of the scenario with a value drawn for each varied key, and those values."""
    data = opened(scenario, scenario.vary)
    data.pop("vary")
    draws: dict[str, float] = {}
    for key in sorted(scenario.vary):
        uniform = _uniform(f"{seed}/{run}/{attempt}/{key}")
        value = float(_sampler(scenario, key)(np.array([uniform]))[0])
        is_whole = key.rpartition(".")[2] in _WHOLE and ".knows." not in key
        if is_whole:
            draws[key] = round(value)
        else:  # twelve digits, so that the last bit of a maths library cannot make two machines differ
            draws[key] = float(f"{value:.12g}")
        assign(data, key, draws[key])
    return data, draws


def _uniform(identity: str) -> float:
    """Return a uniform number in (0, 1), from 52 bits of a hash of the text."""
    bits = hashlib.blake2b(identity.encode(), digest_size=8).digest()
    return ((int.from_bytes(bits) >> 12) + 0.5) / 2**52


@lru_cache(maxsize=1024)
def _sampler(scenario: Scenario, key: str) -> Quantile:
    """Return the quantile function of a varied key. Raises ValueError if the key or its distribution is faulty."""
    return quantile_function(scenario.vary[key], _allowed(scenario, key))


def _allowed(scenario: Scenario, key: str) -> Range:
    """Return the values that a varied key allows. Raises ScenarioError if it is no number that can vary."""
    data = opened(scenario, [key])
    parts = split_key(data, key)
    section = parts[0]
    fault = _section_fault(scenario, key, parts) or _unused_key_fault(scenario, parts)
    if fault:
        raise ScenarioError([Problem(key, fault)])
    entries = len(data[section])
    holder, name = locate(data, key)
    if section in LIST_LIMITS and len(data[section]) > entries:  # `locate` has added one
        raise ScenarioError([Problem(key, f"{section} has {entries} entries, and they count from 0")])
    if section == "crowd" and len(parts) == 4 and parts[2] == "knows":  # crowd.GROUP.knows.EXIT, a share
        return Range(0.0, 1.0)
    table, names = _variable_keys(scenario, parts, holder)
    if name not in names:
        raise ScenarioError([Problem(key, f"not a number that can vary; {suggest(str(name), names)}")])
    if table is TABLES["crowd"] and name in _CROWD_RANGES:
        return _CROWD_RANGES[name]
    return _schema_range(table, name)


def _section_fault(scenario: Scenario, key: str, parts: list[str]) -> str | None:
    """Return why a key does not lead into a table whose numbers can vary, or None if it does."""
    section = parts[0]
    if section not in Scenario.model_fields:
        return f"there is no table {brief(section)}; {_section_hint(key, section)}"
    if section in LIST_LIMITS and len(parts) == 2 and parts[1] in _VARIABLE.get(section, ()):
        return f'say which entry, by its name or its number from 0, as in "{section}.0.{parts[1]}"'
    if section not in _VARIABLE or (section == "exits" and not scenario.spaces):
        what = "only numbers of contagion, model, crowd and events, and a building's width_m and length_m, can vary"
        return f"{what}; use --sweep for others"
    return None


def _section_hint(key: str, unknown_section: str) -> str:
    """Return the whole key if only its section was left out, or else the nearest section."""
    for section, keys in _VARIABLE.items():
        if key in keys:
            table = f"{section}.0" if section in LIST_LIMITS else section
            return f'write the whole key, as in "{table}.{key}"'
    return suggest(unknown_section, list(_VARIABLE))


def _unused_key_fault(scenario: Scenario, parts: list[str]) -> str | None:
    """Return why a key has no effect in this scenario, or None if it has one."""
    section = parts[0]
    inside_table = parts[1:] if section == "model" else parts[2:]
    for unused, reason in unused_keys(scenario).get(section, {}).items():
        if unused in inside_table:
            return reason
    return None


def _variable_keys(scenario: Scenario, parts: list[str], holder: Any) -> tuple[type[Table], tuple[str, ...]]:
    """Return the kind of table that `holder` is, which holds the last of `parts`, and those of its keys that vary."""
    if isinstance(holder, dict) and "distribution" in holder:
        table = DISTRIBUTIONS[holder["distribution"]]
        return table, tuple(name for name in table.model_fields if name != "distribution")
    if len(parts) > 2 and parts[-2] in _INNER:
        return TABLES[parts[-2]], _INNER[parts[-2]]
    section = parts[0]
    unused = unused_keys(scenario).get(section, {})
    return TABLES[section], tuple(name for name in _VARIABLE[section] if name not in unused)


@cache
def _schema_range(table: type[Table], name: str) -> Range:
    """Return the bounds that the schema sets on a number."""
    limits = table.model_json_schema()["properties"][name]
    limits = limits.get("anyOf", [limits])[0]
    if "exclusiveMinimum" in limits:
        low = limits["exclusiveMinimum"] + _JUST_ABOVE
    else:
        low = limits.get("minimum", -_UNBOUNDED)
    return Range(low, limits.get("maximum", _UNBOUNDED))
