"""Which keys apply to which scenario. One that has no effect is refused when set, and left out when written."""

from collections.abc import Iterator

from evacsim.errors import brief
from evacsim.scenario.schema import Alarm, Scenario
from evacsim.scenario.values import Table

Reasons = dict[str, dict[str, str]]
"""By table and key, why a key has no effect."""


def idle_keys(scenario: Scenario) -> Reasons:
    idle: Reasons = {"model": {}, "units": {}, "exits": {}, "crowd": {}}

    def rule_out(table: str, keys: str, reason: str) -> None:
        idle[table] |= dict.fromkeys(keys.split(), reason)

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
    return idle


def needed_format(scenario: Scenario) -> int:
    """The oldest format that can hold the scenario."""
    if scenario.model.rules == "building" or any(group.per_m2 is not None for group in scenario.crowd):
        return 2
    return 1


def scope_problems(scenario: Scenario) -> Iterator[str]:
    """The keys that are set and would have no effect."""
    for section, reasons in idle_keys(scenario).items():
        for path, table in _tables(scenario, section):
            for key, reason in reasons.items():
                is_set = getattr(table, key) != type(table).model_fields[key].default
                # A default is harmless where a stored file spells it out, but `width = 1` may well mean a metre.
                if is_set or (scenario.spaces and section == "exits" and key in table.model_fields_set):
                    yield f"{path}.{key}: {reason}"
    for index, event in enumerate(scenario.events):
        if event.alarm and (problem := alarm_problem(scenario, event.alarm)):
            yield f"events.{index}.{problem}"
    for index, group in enumerate(scenario.crowd if scenario.spaces else ()):
        if isinstance(group.area, tuple):
            yield f"crowd.{index}.area: takes a space's name; for a shape, write area_m = {brief(list(group.area))}"


def alarm_problem(scenario: Scenario, alarm: Alarm) -> str | None:
    if alarm.at is None and scenario.spaces:
        return "alarm: x and y count cells of a [room]; with [[spaces]], give at = [x, y] in metres"
    if alarm.at is not None and scenario.model.rules == "paper":
        return "alarm.at: needs the building rules; under the paper's, give x and y in cells"
    return None


def plan_problems(scenario: Scenario) -> Iterator[str]:
    """What leaves it open which plan is meant."""
    if scenario.room is None and not scenario.spaces:
        yield "room: is missing; add [[spaces]] in metres, or a [room] table of cells"
    elif scenario.room and scenario.spaces:
        yield "spaces: give either [[spaces]] or [room], not both"
    elif scenario.spaces and scenario.model.rules == "paper":
        yield "model.rules: the paper's rules need a [room] of cells; [[spaces]] take the building rules"
    elif scenario.room and (scenario.doors or scenario.stairs):
        yield f"{'doors' if scenario.doors else 'stairs'}: they need [[spaces]]; a [room] has only exits"


def _tables(scenario: Scenario, section: str) -> list[tuple[str, Table]]:
    content = getattr(scenario, section)
    if isinstance(content, tuple):
        return [(f"{section}.{index}", entry) for index, entry in enumerate(content)]
    return [(section, content)]
