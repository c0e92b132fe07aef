"""What a scenario assumes, as a table for a page."""

from evacsim.geometry.layout import build_layout
from evacsim.scenario.distributions import fixed_value
from evacsim.scenario.schema import Group, Scenario
from evacsim.scenario.speeds import mean_speed
from evacsim.scenario.values import Beta, Law, Uniform
from evactui.report.document import Table
from evactui.report.sections.inputs import describe_event, describe_law
from evactui.report.words import count, duration, listed

_MOST_ROWS = 12
_TEMPERS = {
    "cooperative": "queues calmly (cooperative)",
    "moderately-competitive": "often pushes (moderately competitive)",
    "strongly-competitive": "mostly pushes (strongly competitive)",
}


def assumptions_table(scenario: Scenario) -> Table:
    model, counts = scenario.model, build_layout(scenario).counts
    rows = [
        ["People", f"{sum(counts):,} in {count(len(counts), 'group')}, placed at random in their areas in each run"]
    ]
    if model.rules == "paper":
        units = f"cells of {scenario.units.cell_m:g} m, steps of {scenario.units.step_s:g} s"
        rows.append(["Rules", f"those of Nicolas, Bouzat and Kuperman, for congestion at a narrow door; {units}"])
    else:
        flow = (
            f"{model.flow_per_m_s:g} people a second for each metre of width, less {model.boundary_m:g} m at each side"
        )
        choice = "the quickest way, queues included" if model.exit_choice == "quickest" else "the nearest exit"
        rows += [["Doors pass", flow], ["People choose", choice]]
    if scenario.stairs:
        flows, speeds = model.stair_flow, model.stair_speed
        text = (
            f"a stair passes {flows.down:.0%} as many as a door going down, and {flows.up:.0%} going up; people keep "
            f"{speeds.down:.0%} of their speed going down, and {speeds.up:.0%} going up"
        )
        rows.append(["Stairs", text])
    alike: dict[str, list[str]] = {}
    for group in scenario.crowd:
        alike.setdefault(_behaviour(scenario, group), []).append(group.name)
    rows += _first([["Everyone" if len(alike) == 1 else listed(names, 3), text] for text, names in alike.items()])
    strength = scenario.contagion.strength
    rows.append(
        [
            "Panic",
            f"impatience spreads between neighbours, with strength {strength:g}"
            if strength
            else "left out: people do not catch impatience from others",
        ]
    )
    if scenario.closed_at_start:
        rows.append(["Closed at the start", listed(sorted(scenario.closed_at_start), _MOST_ROWS)])
    events = sorted(scenario.events, key=lambda event: event.at_s)
    rows += _first([[f"At {duration(event.at_s)}", describe_event(event)] for event in events])
    rows += _first([["Drawn for each run", f"{key}: {_in_words(law, '')}"] for key, law in scenario.vary.items()])
    rows.append(
        ["Not modelled", "smoke and fire, lifts, falls and crushing, and people who stay together or turn back"]
    )
    return Table(["Assumption", "Value"], rows)


def _first(rows: list[list[str]]) -> list[list[str]]:
    more = [["", f"and {len(rows) - _MOST_ROWS:,} more; see the scenario"]] if len(rows) > _MOST_ROWS else []
    return rows[:_MOST_ROWS] + more


def _behaviour(scenario: Scenario, group: Group) -> str:
    parts = ["sets off at once" if group.delay_s == 0 else f"sets off after {_in_words(group.delay_s, ' s')}"]
    if scenario.model.rules == "building":
        profile = f" ({group.speed_m_s})" if isinstance(group.speed_m_s, str) else ""
        parts.append(f"walks at {mean_speed(group.speed_m_s):.2f} m/s on average{profile}")
    if isinstance(group.propensity, str):
        parts.append(_TEMPERS[group.propensity])
    else:
        parts.append(f"cooperates with a chance of {_in_words(group.propensity, '')}")
    if group.arrival_s is not None:
        parts.append("arrives during the run")
    if group.exits:
        parts.append(f"uses only {listed(group.exits)}")
    parts += [f"{share:.0%} know “{name}”" for name, share in group.knows.items()]
    return "; ".join(parts)


def _in_words(law: Law, unit: str) -> str:
    if isinstance(law, float | int) or fixed_value(law) is not None:
        return f"{fixed_value(law):g}{unit}"
    if isinstance(law, Uniform):
        return f"{law.low:g} to {law.high:g}{unit}"
    if isinstance(law, Beta):
        return describe_law(law)
    return f"{law.mean:g}{unit} on average (sd {law.sd:g}{unit}, {law.distribution})"
