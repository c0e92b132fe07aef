"""The keys in which scenarios differ."""

from collections.abc import Iterator, Sequence
from typing import Any

from evacsim.scenario.schema import DEFAULT_NAMES, Scenario
from evacsim.scenario.writing import to_data

_NO_INPUTS = ("format", "name", "description", "run.runs", "run.watch")


def differing_keys(scenarios: Sequence[Scenario]) -> dict[str, list[Any]]:
    """For each dotted key, its value in each scenario, or None. An entry that some lack stands whole for its keys."""
    return {key: values for key, values in _compare("", list(map(to_data, scenarios))) if key not in _NO_INPUTS}


def _compare(key: str, values: list[Any]) -> Iterator[tuple[str, list[Any]]]:
    if all(value == values[0] for value in values):
        return
    if key in (*DEFAULT_NAMES, "events"):
        values = [_by_name(entries) for entries in values]
    if not all(isinstance(value, dict) and "distribution" not in value for value in values):
        yield key, values
        return
    for name in dict.fromkeys(name for value in values for name in value):
        yield from _compare(f"{key}.{name}" if key else name, [value.get(name) for value in values])


def _by_name(entries: list[dict[str, Any]]) -> dict[str, Any]:
    """Events have no name, and spaces on different floors may share one; those go by their number."""
    named: dict[str, Any] = {}
    for index, entry in enumerate(entries):
        name = entry.get("name")
        named[str(index) if name is None or name in named else name] = {k: v for k, v in entry.items() if k != "name"}
    return named
