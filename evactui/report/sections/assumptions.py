"""What a scenario assumes, as a table for a page."""

from evacsim.geometry.layout import build_layout
from evacsim.scenario.distributions import fixed_value
from evacsim.scenario.schema import Group, Scenario
from evacsim.scenario.speeds import mean_speed
from evacsim.scenario.values import AnyDistribution, Beta, Uniform
from evactui.report.document import Table
from evactui.report.sections.inputs import describe_distribution, describe_event
from evactui.report.words import count, duration, listed

_MOST_ROWS = 12
_TEMPERS = {
    "cooperative": "queues calmly (cooperative)",
    "moderately-competitive": "often pushes (moderately competitive)",
    "strongly-competitive": "mostly pushes (strongly competitive)",
}


def assumptions_table(scenario: Scenario) -> Table:
    """Return the table of what a scenario assumes about its people, rules and events, and of what is left out."""
    counts = build_layout(scenario).counts
    people = f"{sum(counts):,} in {count(len(counts), 'group')}, placed at random in their areas in each run"
    rows = [["People", people], *_rule_rows(scenario), *_capped(_group_rows(scenario)), _panic_row(scenario)]
    if scenario.closed_at_start:
        rows.append(["Closed at the start", listed(sorted(scenario.closed_at_start), _MOST_ROWS)])
    events = sorted(scenario.events, key=lambda event: event.at_s)
    rows += _capped([[f"At {duration(event.at_s)}", describe_event(event)] for event in events])
    draws = [f"{key}: {_in_words(distribution)}" for key, distribution in scenario.vary.items()]
    rows += _capped([["Drawn for each run", draw] for draw in draws])
    rows.append(
        ["Not modelled", "smoke and fire, lifts, falls and crushing, and people who stay together or turn back"]
    )
    return Table(["Assumption", "Value"], rows)


def _rule_rows(scenario: Scenario) -> list[list[str]]:
    """Return the rows on the rule set, and on doors, the choice of exits and stairs."""
    model = scenario.model
    if model.rules == "paper":
        units = f"cells of {scenario.units.cell_m:g} m, steps of {scenario.units.step_s:g} s"
        rows = [["Rules", f"those of Nicolas, Bouzat and Kuperman, for congestion at a narrow door; {units}"]]
    else:
        flow = f"{model.flow_per_m_s:g} people/s for each metre of width, less {model.boundary_m:g} m at each side"
        choice = "the quickest way, queues included" if model.exit_choice == "quickest" else "the nearest exit"
        rows = [["Doors pass", flow], ["People choose", choice]]
    if scenario.stairs:
        flows, speeds = model.stair_flow, model.stair_speed
        text = (
            f"a stair passes {flows.down:.0%} as many as a door going down, and {flows.up:.0%} going up; people keep "
            f"{speeds.down:.0%} of their speed going down, and {speeds.up:.0%} going up"
        )
        rows.append(["Stairs", text])
    return rows


def _group_rows(scenario: Scenario) -> list[list[str]]:
    """Return a row for each behaviour, with the groups that share it."""
    names_by_behaviour: dict[str, list[str]] = {}
    for group in scenario.crowd:
        names_by_behaviour.setdefault(_behaviour(scenario, group), []).append(group.name)
    if len(names_by_behaviour) == 1:
        return [["Everyone", behaviour] for behaviour in names_by_behaviour]
    return [[listed(names, 3), behaviour] for behaviour, names in names_by_behaviour.items()]


def _panic_row(scenario: Scenario) -> list[str]:
    """Return the row that says whether impatience spreads."""
    strength = scenario.contagion.strength
    if strength:
        return ["Panic", f"impatience spreads between neighbours, with strength {strength:g}"]
    return ["Panic", "left out: people do not catch impatience from others"]


def _capped(rows: list[list[str]]) -> list[list[str]]:
    """Return the first rows, and one that counts any others."""
    if len(rows) <= _MOST_ROWS:
        return rows
    return [*rows[:_MOST_ROWS], ["", f"and {len(rows) - _MOST_ROWS:,} more; see the scenario"]]


def _behaviour(scenario: Scenario, group: Group) -> str:
    """Say when a group sets off, how fast it walks, how it queues and which exits it takes."""
    parts = ["sets off at once" if group.delay_s == 0 else f"sets off after {_in_words(group.delay_s, ' s')}"]
    if scenario.model.rules == "building":
        profile = f" ({group.speed_m_s})" if isinstance(group.speed_m_s, str) else ""
        parts.append(f"walks at {mean_speed(group.speed_m_s):.2f} m/s on average{profile}")
    if isinstance(group.propensity, str):
        parts.append(_TEMPERS[group.propensity])
    else:
        parts.append(f"cooperates with a chance of {_in_words(group.propensity)}")
    if group.arrival_s is not None:
        parts.append("arrives during the run")
    if group.exits:
        parts.append(f"uses only {listed(group.exits)}")
    parts += [f"{share:.0%} know “{name}”" for name, share in group.knows.items()]
    return "; ".join(parts)


def _in_words(distribution: AnyDistribution, unit: str = "") -> str:
    """Write a number or a distribution for a reader who is no statistician. `unit` starts with its space."""
    if isinstance(distribution, float | int) or fixed_value(distribution) is not None:
        return f"{fixed_value(distribution):g}{unit}"
    if isinstance(distribution, Uniform):
        return f"{distribution.low:g} to {distribution.high:g}{unit}"
    if isinstance(distribution, Beta):
        return describe_distribution(distribution)
    return f"{distribution.mean:g}{unit} on average (sd {distribution.sd:g}{unit}, {distribution.distribution})"
