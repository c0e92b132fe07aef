"""A scenario's values in words."""

import json
from typing import Any

from evacsim.scenario.distributions import fixed_value
from evacsim.scenario.schema import DEFAULT_NAMES, Event, Group, Scenario
from evacsim.scenario.values import Law


def describe_event(event: Event) -> str:
    if alarm := event.alarm:
        if alarm.at is None:
            return f"scare at ({alarm.x}, {alarm.y})"
        return f"scare at ({alarm.at[0]:.12g}, {alarm.at[1]:.12g})" + (
            f" on floor {alarm.floor}" if alarm.floor else ""
        )
    if event.reseed is not None:
        return "fresh random numbers"
    if event.strength is not None:
        return f"J set to {event.strength:g}"
    return f"{event.close} closes" if event.close else f"{event.open} opens"


def describe_law(law: Law | str, unit: str = "") -> str:
    if isinstance(law, str):
        return law
    if (value := fixed_value(law)) is not None or isinstance(law, float | int):
        return f"{value:g} {unit}".strip()
    name, *parameters = law.model_dump().values()
    return f"{name}({', '.join(f'{value:g}' for value in parameters)}) {unit}".strip()


def describe_group(scenario: Scenario, group: Group) -> str:
    parts = [f"propensity {describe_law(group.propensity)}"]
    if scenario.model.rules == "building":
        parts.append(f"speed {describe_law(group.speed_m_s, 'm/s')}")
    if group.delay_s != 0:
        parts.append(f"delay {describe_law(group.delay_s, 's')}")
    if isinstance(group.arrival_s, tuple):
        parts.append(f"arriving from {min(group.arrival_s, default=0):g} to {max(group.arrival_s, default=0):g} s")
    elif group.arrival_s is not None:
        parts.append(f"arriving at {describe_law(group.arrival_s, 's')}")
    if group.exits:
        parts.append(f"by {' or '.join(group.exits)}")
    parts += [f"{share:.0%} know {name}" for name, share in group.knows.items()]
    return ", ".join(parts)


def describe_value(value: Any) -> str:
    """Any value of a scenario's plain data, in a line."""
    if isinstance(value, dict):
        text = ", ".join(f"{key} {describe_value(item)}" for key, item in value.items())
    elif isinstance(value, float):
        text = f"{value:.12g}"
    else:
        text = "–" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 80 else text[:79] + "…"


def describe_change(key: str, old: Any, new: Any) -> str:
    """A dotted key's change. The usual ones are put as a client would say them."""
    section, _, rest = key.partition(".")
    name, _, last = rest.rpartition(".")
    kind, entry = DEFAULT_NAMES.get(section), old or new
    if kind and None in (old, new) and isinstance(entry, dict) and "distribution" not in entry and last != "knows":
        return f"{'without the' if new is None else 'a new'} {kind} “{rest}”"
    if kind and last == "width_m" and None not in (old, new):
        return f"{kind} “{name}” {new:g} m wide instead of {old:g} m"
    if kind and last == "open":
        return f"{kind} “{name}” {'open' if new else 'closed'}"
    if kind and last == "count" and None not in (old, new):
        return f"{new:,} people in “{name}” instead of {old:,}"
    return f"{key} {describe_value(new)} instead of {describe_value(old)}"
