"""A scenario's values in words."""

import json
from typing import Any

from evacsim.scenario.distributions import fixed_value
from evacsim.scenario.schema import DEFAULT_NAMES, Event, Group, Scenario
from evacsim.scenario.values import AnyDistribution

_LONGEST_VALUE = 80  # characters


def describe_event(event: Event) -> str:
    """Say what an event does, without its time."""
    alarm = event.alarm
    if alarm:
        if alarm.at is None:
            return f"scare at ({alarm.x}, {alarm.y})"
        x, y = alarm.at
        floor = f" on floor {alarm.floor}" if alarm.floor else ""
        return f"scare at ({x:.12g}, {y:.12g}){floor}"
    if event.reseed is not None:
        return "fresh random numbers"
    if event.strength is not None:
        return f"J set to {event.strength:g}"
    if event.close:
        return f"{event.close} closes"
    if event.open:
        return f"{event.open} opens"
    raise NotImplementedError(f"there are no words for the event {event!r}")


def describe_distribution(distribution: AnyDistribution | str, unit: str = "") -> str:
    """Write a distribution briefly: as its one value, as a profile's name, or like uniform(0, 30) s."""
    if isinstance(distribution, str):
        return distribution
    value = fixed_value(distribution)
    if value is not None or isinstance(distribution, float | int):
        return f"{value:g} {unit}".strip()
    name, *parameters = distribution.model_dump().values()
    arguments = ", ".join(f"{parameter:g}" for parameter in parameters)
    return f"{name}({arguments}) {unit}".strip()


def describe_group(scenario: Scenario, group: Group) -> str:
    """Write a group's propensity, speed, delay, arrival and exits in a line, where they apply."""
    parts = [f"propensity {describe_distribution(group.propensity)}"]
    if scenario.model.rules == "building":
        parts.append(f"speed {describe_distribution(group.speed_m_s, 'm/s')}")
    if group.delay_s != 0:
        parts.append(f"delay {describe_distribution(group.delay_s, 's')}")
    if isinstance(group.arrival_s, tuple):
        parts.append(f"arriving from {min(group.arrival_s, default=0):g} to {max(group.arrival_s, default=0):g} s")
    elif group.arrival_s is not None:
        parts.append(f"arriving at {describe_distribution(group.arrival_s, 's')}")
    if group.exits:
        parts.append(f"by {' or '.join(group.exits)}")
    parts += [f"{share:.0%} know {name}" for name, share in group.knows.items()]
    return ", ".join(parts)


def describe_value(value: Any) -> str:
    """Write any value of a scenario's plain data in a line, cut short if it is long."""
    if isinstance(value, dict):
        text = ", ".join(f"{key} {describe_value(item)}" for key, item in value.items())
    elif isinstance(value, float):
        text = f"{value:.12g}"
    elif isinstance(value, str):
        text = value
    elif value is None:
        text = "–"
    else:
        text = json.dumps(value, ensure_ascii=False)
    if len(text) > _LONGEST_VALUE:
        return text[: _LONGEST_VALUE - 1] + "…"
    return text


def describe_change(key: str, old: Any, new: Any) -> str:
    """Say how a dotted key changes. The usual changes are put as a client would say them.

    None stands for a key that one of the two scenarios lacks.
    """
    section, _, path = key.partition(".")
    noun = DEFAULT_NAMES.get(section)
    if noun:
        words = _describe_entry_change(noun, path, old, new)
        if words:
            return words
    return f"{key} {describe_value(new)} instead of {describe_value(old)}"


def _describe_entry_change(noun: str, path: str, old: Any, new: Any) -> str | None:
    """Say how a named entry, such as a door or a group, changes; or return None if the change is not a usual one."""
    name, _, field = path.rpartition(".")
    is_in_both = old is not None and new is not None
    value = old or new
    is_whole_entry = isinstance(value, dict) and "distribution" not in value and field != "knows"
    if is_whole_entry and not is_in_both:
        article = "without the" if new is None else "a new"
        return f"{article} {noun} “{path}”"
    if field == "width_m" and is_in_both:
        return f"{noun} “{name}” {new:g} m wide instead of {old:g} m"
    if field == "open":
        return f"{noun} “{name}” {'open' if new else 'closed'}"
    if field == "count" and is_in_both:
        return f"{new:,} people in “{name}” instead of {old:,}"
    return None
