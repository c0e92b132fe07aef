"""Which keys apply to which scenario. One that has no effect is refused when set, and left out when written."""

from collections.abc import Iterator

from evacsim.errors import Problem, brief
from evacsim.scenario.schema import Alarm, Scenario
from evacsim.scenario.values import Table

Reasons = dict[str, dict[str, str]]
"""By table and key, why a key has no effect."""


def unused_keys(scenario: Scenario) -> Reasons:
    """Return the keys that have no effect with this scenario's rules and kind of plan, each with the reason."""
    unused: Reasons = {"model": {}, "units": {}, "exits": {}, "crowd": {}}

    def rule_out(table: str, keys: str, reason: str) -> None:
        unused[table] |= dict.fromkeys(keys.split(), reason)

    if scenario.model.rules == "paper":
        reason = 'needs the building rules; add rules = "building" under [model]'
        rule_out("model", "rules flow_per_m_s boundary_m exit_choice stair_flow stair_speed", reason)
        rule_out("crowd", "speed_m_s arrival_s knows area_m", reason)
    else:
        rule_out("model", "noise impatience occupied_penalty", "belongs to the paper's rules; leave it out")
        rule_out("units", "cell_m step_s", "is fixed under the building rules; leave it out")
    if scenario.spaces:
        rule_out("exits", "wall width offset", "counts cells of a [room]; with [[spaces]], give at and width_m")
        rule_out("crowd", "density", "is a share of the cells of a [room]; with [[spaces]], give per_m2 or count")
    else:
        rule_out("exits", "floor at width_m shape", "needs [[spaces]]; in a [room], give wall, width and offset")
        rule_out("crowd", "floor", "needs [[spaces]]; a [room] has one floor")
    return unused


def needed_format(scenario: Scenario) -> int:
    """Return the oldest format that can hold the scenario."""
    if scenario.model.rules == "building" or any(group.per_m2 is not None for group in scenario.crowd):
        return 2
    return 1


def scope_problems(scenario: Scenario) -> Iterator[Problem]:
    """Yield a problem for each key that is set and would have no effect."""
    yield from _unused_key_problems(scenario)
    for index, event in enumerate(scenario.events):
        problem = alarm_problem(scenario, event.alarm) if event.alarm else None
        if problem:
            yield problem.under(f"events.{index}")
    for index, group in enumerate(scenario.crowd):
        if scenario.spaces and isinstance(group.area, tuple):
            message = f"takes a space's name; for a shape, write area_m = {brief(list(group.area))}"
            yield Problem(f"crowd.{index}.area", message)


def _unused_key_problems(scenario: Scenario) -> Iterator[Problem]:
    """Yield a problem for each of the `unused_keys` that the scenario sets."""
    for section, reasons in unused_keys(scenario).items():
        # A default is harmless where a stored file spells it out, but `width = 1` may well mean a metre.
        refuses_defaults = bool(scenario.spaces) and section == "exits"
        for path, table in _tables(scenario, section):
            for key, reason in reasons.items():
                is_changed = getattr(table, key) != type(table).model_fields[key].default
                if is_changed or (refuses_defaults and key in table.model_fields_set):
                    yield Problem(f"{path}.{key}", reason)


def alarm_problem(scenario: Scenario, alarm: Alarm) -> Problem | None:
    """Return the problem of an alarm that is placed in the wrong unit, if it is. The path starts at its event."""
    if alarm.at is None and scenario.spaces:
        return Problem("alarm", "x and y count cells of a [room]; with [[spaces]], give at = [x, y] in metres")
    if alarm.at is not None and scenario.model.rules == "paper":
        return Problem("alarm.at", "needs the building rules; under the paper's, give x and y in cells")
    return None


def plan_problems(scenario: Scenario) -> Iterator[Problem]:
    """Yield the problem, if any, that leaves it open which plan is meant."""
    if scenario.room is None and not scenario.spaces:
        yield Problem("room", "is missing; add [[spaces]] in metres, or a [room] table of cells")
    elif scenario.room and scenario.spaces:
        yield Problem("spaces", "give either [[spaces]] or [room], not both")
    elif scenario.spaces and scenario.model.rules == "paper":
        yield Problem("model.rules", "the paper's rules need a [room] of cells; [[spaces]] take the building rules")
    elif scenario.room and (scenario.doors or scenario.stairs):
        section = "doors" if scenario.doors else "stairs"
        yield Problem(section, "they need [[spaces]]; a [room] has only exits")


def _tables(scenario: Scenario, section: str) -> list[tuple[str, Table]]:
    """Return each table of a section with its dotted path, whether the section is one table or a list."""
    content = getattr(scenario, section)
    if isinstance(content, tuple):
        return [(f"{section}.{index}", entry) for index, entry in enumerate(content)]
    return [(section, content)]
