"""`[vary]`: values drawn once a run."""

import hashlib
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import numpy as np

from evacsim.errors import ScenarioError, suggest
from evacsim.scenario.distributions import DELAY, PROPENSITY, Quantile, Range, quantile_function
from evacsim.scenario.overrides import assign, locate, same_key
from evacsim.scenario.schema import LAWS, Scenario, Table
from evacsim.scenario.validation import TABLES
from evacsim.scenario.writing import to_data

_VARIABLE = {
    "contagion": ("strength", "memory", "max_slope"),
    "model": ("noise", "impatience", "occupied_penalty"),
    "crowd": ("density", "count", "propensity", "delay_s"),
    "events": ("at_s", "strength"),
    "alarm": ("x", "y", "radius", "propensity"),
}
_WHOLE = ("count", "x", "y")


def vary_problems(scenario: Scenario) -> Iterator[str]:
    """The faults of the scenario's `[vary]` table."""
    keys, data = list(scenario.vary), to_data(scenario) if scenario.vary else {}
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
    data = to_data(scenario)
    data.pop("vary")
    draws = {}
    for key in sorted(scenario.vary):
        bits = hashlib.blake2b(f"{seed}/{run}/{attempt}/{key}".encode(), digest_size=8).digest()
        uniform = ((int.from_bytes(bits) >> 12) + 0.5) / 2**52
        value = float(_sampler(scenario, key)(np.array([uniform]))[0])
        # Twelve digits, so that the last bit of a maths library cannot make two machines differ.
        draws[key] = round(value) if key.rpartition(".")[2] in _WHOLE else float(f"{value:.12g}")
        assign(data, key, draws[key])
    return data, draws


@lru_cache(maxsize=1024)
def _sampler(scenario: Scenario, key: str) -> Quantile:
    return quantile_function(scenario.vary[key], _allowed(to_data(scenario), key))


def _allowed(data: dict[str, Any], key: str) -> Range:
    parts = key.split(".")
    if parts[0] not in _VARIABLE.keys() - {"alarm"}:
        raise ScenarioError(["only numbers of contagion, model, crowd and events can vary; use --sweep for others"])
    holder, name = locate(data, key)
    table: type[Table]
    if isinstance(holder, dict) and "distribution" in holder:
        table = LAWS[holder["distribution"]]
        names = tuple(field for field in table.model_fields if field != "distribution")
    else:
        section = "alarm" if parts[-2:-1] == ["alarm"] else parts[0]
        table, names = TABLES[section], _VARIABLE[section]
    if name not in names:
        raise ScenarioError([f"not a number that can vary; {suggest(str(name), names)}"])
    if table is TABLES["crowd"] and name in ("propensity", "delay_s"):
        return PROPENSITY if name == "propensity" else DELAY
    return _schema_range(table, name)


@cache
def _schema_range(table: type[Table], name: str) -> Range:
    limits = table.model_json_schema()["properties"][name]
    limits = limits.get("anyOf", [limits])[0]
    low = limits["exclusiveMinimum"] + 1e-12 if "exclusiveMinimum" in limits else limits.get("minimum", -1e12)
    return Range(low, limits.get("maximum", 1e12))
