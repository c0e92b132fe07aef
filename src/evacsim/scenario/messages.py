"""Pydantic's errors in the words of a scenario file, with a hint for each usual slip."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from evacsim.errors import Problem, brief, suggest
from evacsim.scenario.limits import LIST_LIMITS
from evacsim.scenario.schema import Scenario
from evacsim.scenario.tables import TABLES
from evacsim.scenario.values import DISTRIBUTIONS

SchemaError = Mapping[str, Any]
"""One error as pydantic lists it, with its `type`, its path `loc`, the faulty `input`, and details in `ctx`."""

_LONGEST_PART = 60  # characters of a key's part that a message quotes
_LONGEST_KEY = 120
_SHAPE_KEYS = {"shape", "obstacles", "area_m"}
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


def is_echo(error: SchemaError) -> bool:
    """Return whether an error only follows from others: pydantic calls a list too short if its entries are faulty."""
    return error["type"] == "too_short" and len(error["input"]) >= error["ctx"]["min_length"]


def problem_of(error: SchemaError) -> Problem:
    """Return one of pydantic's errors as a problem that says what to write instead."""
    key = _dotted_key(error["loc"])
    return _shape_problem(error, key) or Problem(key, _message(error, key))


def _dotted_key(path: Sequence[Any]) -> str:
    """Return the key that an error is about, without the tags of unions, such as `<normal>`."""
    parts = [str(part)[:_LONGEST_PART] for part in path if not re.fullmatch(r"<\w+>", str(part))]
    return ".".join(parts) or brief(path[-1])


def _message(error: SchemaError, key: str) -> str:
    """Return what is wrong at `key`."""
    kind, value = error["type"], error["input"]
    if kind == "extra_forbidden":
        return f"unknown key; {_unknown_key_hint(error['loc'])}"
    if kind == "missing":
        return "is missing; add a [[crowd]] table" if key == "crowd" else "is missing; add it"
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "tuple_type" and key in LIST_LIMITS:
        return f"must be a list of tables; write [[{key}]] with double brackets"
    if kind == "form" and error["loc"][0] == "vary" and _names_no_distribution(value):
        return _vary_hint(key.removeprefix("vary."), value)
    words = _WORDS[kind].format(**error.get("ctx", {})) if kind in _WORDS else error["msg"]
    return f"{words}, not {brief(value)}{_spelling_hint(kind, value)}"


def _shape_problem(error: SchemaError, key: str) -> Problem | None:
    """Return the problem of a shape whose brackets or count of numbers are wrong; None for any other error."""
    path, kind, value = error["loc"], error["type"], error["input"]
    if kind == "form" and "obstacles" in path and isinstance(value, int | float):
        obstacles_key = key.rpartition(".")[0]
        return Problem(obstacles_key, "is a list of shapes; write [[x, y, width, height]] with double brackets")
    if kind in ("too_short", "too_long") and path[-1] == "<list>" and _SHAPE_KEYS & set(path):
        return Problem(key, f"a rectangle is [x, y, width, height], and corners are [[x, y], ...]; not {brief(value)}")
    return None


def _unknown_key_hint(path: Sequence[Any]) -> str:
    """Return where the unknown key at the end of `path` belongs, or which key may be meant."""
    name = path[-1]
    if name in Scenario.model_fields:
        return f"{name} belongs at the top of the file, above the first table"
    table = next((TABLES[part] for part in reversed(path[:-1]) if part in TABLES), Scenario)
    for known in table.model_fields:
        if known.startswith(f"{name}_"):  # the same key with its unit
            return f"did you mean {known!r}?"
    for home, other_table in TABLES.items():
        if name in other_table.model_fields and home.isalpha():
            return f"it belongs under {home}"
    return suggest(name, list(table.model_fields))


def _names_no_distribution(value: object) -> bool:
    """Return whether a value is a table that has keys, but not `distribution`."""
    return isinstance(value, dict) and bool(value) and "distribution" not in value


def _vary_hint(key: str, table: dict[str, Any]) -> str:
    """Return the hint for an entry of `[vary]` that names no distribution.

    Without quotes, TOML reads a dotted key as nested tables, so this follows them to find the key that was meant.
    """
    parameters = {name for distribution in DISTRIBUTIONS.values() for name in distribution.model_fields}
    inner: Any = table
    while _names_no_distribution(inner):
        name, value = next(iter(inner.items()))
        key_is_whole = "." in key and inner is table
        if not isinstance(value, dict) and (name in parameters or key_is_whole):
            break
        key, inner = f"{key}.{name}", value
    if inner is table:
        return f"say which distribution it is: add distribution = {' or '.join(map(json.dumps, DISTRIBUTIONS))}"
    return f'put the whole key in quotes, as in "{key[:_LONGEST_KEY]}" = {{ distribution = ... }}'


def _spelling_hint(kind: str, value: object) -> str:
    """Return the end of a message about a decimal comma or a wrong case, or nothing."""
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d+,\d+", value):
        return "; write a decimal point, not a decimal comma"
    if isinstance(value, str) and kind == "literal_error" and value != value.lower():
        return "; case matters"
    if isinstance(value, dict) and kind == "form" and str(value) != str(value).lower():
        return "; case matters"
    return ""
