"""A scenario's values in words."""

from evacsim.scenario.distributions import fixed_value
from evacsim.scenario.schema import Event, Group, Scenario
from evacsim.scenario.values import Law


def describe_event(event: Event) -> str:
    if alarm := event.alarm:
        if alarm.at is None:
            return f"scare at ({alarm.x}, {alarm.y})"
        return f"scare at ({alarm.at[0]:.12g}, {alarm.at[1]:.12g})" + (
            f" on floor {alarm.floor}" if alarm.floor else ""
        )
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
