"""The keys in which scenarios differ."""

from collections.abc import Iterator, Sequence
from typing import Any

from evacsim.scenario.schema import DEFAULT_NAMES, Scenario
from evacsim.scenario.writing import to_data

_NO_INPUTS = ("format", "name", "description", "run.runs", "run.watch")


def differing_keys(scenarios: Sequence[Scenario]) -> dict[str, list[Any]]:
    """Return each dotted key that differs, with its value in each scenario, or None where one lacks it.

    An entry that some scenarios lack stands whole for its keys.
    """
    differences = _compare("", [to_data(scenario) for scenario in scenarios])
    return {key: values for key, values in differences if key not in _NO_INPUTS}


def _compare(key: str, values: list[Any]) -> Iterator[tuple[str, list[Any]]]:
    """Yield the innermost keys at or under `key` whose values differ. A distribution counts as one value."""
    if all(value == values[0] for value in values):
        return
    if key in (*DEFAULT_NAMES, "events"):
        values = [_by_name(entries) for entries in values]
    if not all(isinstance(value, dict) and "distribution" not in value for value in values):
        yield key, values
        return
    names = dict.fromkeys(name for table in values for name in table)
    for name in names:
        inner_key = f"{key}.{name}" if key else name
        yield from _compare(inner_key, [table.get(name) for table in values])


def _by_name(entries: list[dict[str, Any]]) -> dict[str, Any]:
    """Return a section's entries by their names.

    Events have no name, and spaces on different floors may share one; those go by their number.
    """
    named: dict[str, Any] = {}
    for index, entry in enumerate(entries):
        name = entry.get("name")
        if name is None or name in named:
            name = str(index)
        named[name] = {key: value for key, value in entry.items() if key != "name"}
    return named
