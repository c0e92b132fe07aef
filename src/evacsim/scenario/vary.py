"""`[vary]`: values drawn once a run."""

import hashlib
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import numpy as np

from evacsim.errors import ScenarioError, brief, suggest
from evacsim.scenario.distributions import DELAY, PROPENSITY, Quantile, Range, quantile_function
from evacsim.scenario.limits import LIST_LIMITS
from evacsim.scenario.overrides import assign, locate, same_key, split_key
from evacsim.scenario.schema import Scenario
from evacsim.scenario.scope import idle_keys
from evacsim.scenario.speeds import SPEED
from evacsim.scenario.validation import TABLES
from evacsim.scenario.values import LAWS, Table
from evacsim.scenario.writing import opened

_VARIABLE = {
    "contagion": ("strength", "memory", "max_slope"),
    "model": ("noise", "impatience", "occupied_penalty", "flow_per_m_s", "boundary_m"),
    "crowd": ("density", "count", "per_m2", "propensity", "delay_s", "speed_m_s", "arrival_s"),
    "events": ("at_s", "strength"),
    "exits": ("width_m",),
    "doors": ("width_m",),
    "stairs": ("width_m", "length_m"),
}
_INNER = {
    "alarm": ("x", "y", "radius", "radius_m", "propensity"),
    "stair_flow": ("down", "up"),
    "stair_speed": ("down", "up"),
}
_CROWD_RANGES = {"propensity": PROPENSITY, "delay_s": DELAY, "arrival_s": DELAY, "speed_m_s": SPEED}
_WHOLE = ("count", "x", "y")


def vary_problems(scenario: Scenario) -> Iterator[str]:
    """The faults of the scenario's `[vary]` table."""
    keys, data = list(scenario.vary), opened(scenario, scenario.vary)
    for index, key in enumerate(keys):
        for other in keys[:index]:
            if same_key(data, key, other):
                yield f'vary."{key}": sets the same as "{other}"; keep one'
        try:
            _sampler(scenario, key)
        except ValueError as error:
            yield f'vary."{key}": {str(error).removeprefix(key + ": ")}'


def draw(scenario: Scenario, seed: int, run: int, attempt: int) -> tuple[dict[str, Any], dict[str, float]]:
    """The data of the scenario with a value drawn for each varied key, and those values."""
    data = opened(scenario, scenario.vary)
    data.pop("vary")
    draws = {}
    for key in sorted(scenario.vary):
        bits = hashlib.blake2b(f"{seed}/{run}/{attempt}/{key}".encode(), digest_size=8).digest()
        uniform = ((int.from_bytes(bits) >> 12) + 0.5) / 2**52
        value = float(_sampler(scenario, key)(np.array([uniform]))[0])
        # Twelve digits, so that the last bit of a maths library cannot make two machines differ.
        whole = key.rpartition(".")[2] in _WHOLE and ".knows." not in key
        draws[key] = round(value) if whole else float(f"{value:.12g}")
        assign(data, key, draws[key])
    return data, draws


@lru_cache(maxsize=1024)
def _sampler(scenario: Scenario, key: str) -> Quantile:
    return quantile_function(scenario.vary[key], _allowed(scenario, key))


def _allowed(scenario: Scenario, key: str) -> Range:
    data = opened(scenario, [key])
    parts = split_key(data, key)
    if parts[0] not in Scenario.model_fields:
        homes = [f"{home}.0" if home in LIST_LIMITS else home for home, keys in _VARIABLE.items() if key in keys]
        hint = f'write the whole key, as in "{homes[0]}.{key}"' if homes else suggest(parts[0], list(_VARIABLE))
        raise ScenarioError([f"there is no table {brief(parts[0])}; {hint}"])
    if parts[0] in LIST_LIMITS and len(parts) == 2 and parts[1] in _VARIABLE.get(parts[0], ()):
        raise ScenarioError([f'say which entry, by its name or its number from 0, as in "{parts[0]}.0.{parts[1]}"'])
    if parts[0] not in _VARIABLE or (parts[0] == "exits" and not scenario.spaces):
        what = "only numbers of contagion, model, crowd and events, and a building's width_m and length_m, can vary"
        raise ScenarioError([f"{what}; use --sweep for others"])
    for idle, reason in idle_keys(scenario).get(parts[0], {}).items():
        if idle in (parts[1:] if parts[0] == "model" else parts[2:]):
            raise ScenarioError([reason])
    entries = len(data[parts[0]])
    holder, name = locate(data, key)
    if parts[0] in LIST_LIMITS and len(data[parts[0]]) > entries:
        raise ScenarioError([f"{parts[0]} has {entries} entries, and they count from 0"])
    inner = parts[-2] if len(parts) > 2 else ""
    table: type[Table]
    if parts[0] == "crowd" and inner == "knows" and len(parts) == 4:
        return Range(0.0, 1.0)
    if isinstance(holder, dict) and "distribution" in holder:
        table = LAWS[holder["distribution"]]
        names = tuple(field for field in table.model_fields if field != "distribution")
    elif inner in _INNER:
        table, names = TABLES[inner], _INNER[inner]
    else:
        unused = idle_keys(scenario).get(parts[0], {})
        table, names = TABLES[parts[0]], tuple(known for known in _VARIABLE[parts[0]] if known not in unused)
    if name not in names:
        raise ScenarioError([f"not a number that can vary; {suggest(str(name), names)}"])
    if table is TABLES["crowd"] and name in _CROWD_RANGES:
        return _CROWD_RANGES[name]
    return _schema_range(table, name)


@cache
def _schema_range(table: type[Table], name: str) -> Range:
    limits = table.model_json_schema()["properties"][name]
    limits = limits.get("anyOf", [limits])[0]
    low = limits["exclusiveMinimum"] + 1e-12 if "exclusiveMinimum" in limits else limits.get("minimum", -1e12)
    return Range(low, limits.get("maximum", 1e12))
