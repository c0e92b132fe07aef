"""Plain data to a `Scenario`, with the checks that span several tables and need no floor plan."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from pydantic import ValidationError

from evacsim.errors import Problem, ScenarioError, brief, suggest
from evacsim.scenario.distributions import DELAY, PROPENSITY, quantile_function
from evacsim.scenario.limits import LIST_LIMITS, MAX_PARTLY_KNOWN_EXITS, MAX_ROOM_ENTRIES
from evacsim.scenario.messages import is_echo, problem_of
from evacsim.scenario.parsing import too_many
from evacsim.scenario.salvage import salvage
from evacsim.scenario.schema import Group, Scenario
from evacsim.scenario.scope import needed_format, plan_problems, scope_problems
from evacsim.scenario.speeds import speed_quantile
from evacsim.version import SCENARIO_FORMAT

MAX_PROBLEMS = 50


def validate(data: dict[str, Any]) -> tuple[Scenario | None, list[Problem]]:
    """Return the scenario and its faults. With faults, the scenario is what is sound of it, if any, for more checks."""
    _refuse_at_once(data)
    scenario, problems = _apply_schema(data)
    if scenario is None:
        return None, problems
    unclear_plan = list(plan_problems(scenario))
    if unclear_plan:
        return None, problems + unclear_plan
    problems += scope_problems(scenario)
    problems += _repeated_names(scenario)
    problems += islice(_unknown_names(scenario), MAX_PROBLEMS)  # each costs a search for the nearest name
    problems += _crowd_problems(scenario)
    return scenario.model_copy(update={"format": needed_format(scenario)}), problems[:MAX_PROBLEMS]


def _refuse_at_once(data: dict[str, Any]) -> None:
    """Refuse a newer format or a list past its limit, before any time goes into its entries."""
    version = data.get("format")
    if isinstance(version, int) and version > SCENARIO_FORMAT:
        message = f"the file has format {version}, and this evactui reads up to {SCENARIO_FORMAT}; upgrade evactui"
        raise ScenarioError([Problem("format", message)])
    for key, limit in LIST_LIMITS.items():
        if key in ("exits", "crowd") and not data.get("spaces"):
            limit = MAX_ROOM_ENTRIES
        if isinstance(data.get(key), list) and len(data[key]) > limit:
            raise ScenarioError([too_many(key, len(data[key]), limit)])


def _apply_schema(data: dict[str, Any]) -> tuple[Scenario | None, list[Problem]]:
    """Return the scenario, or what can be salvaged of it, and the faults that its tables show one by one."""
    try:
        return Scenario.model_validate(data), []
    except ValidationError as failure:
        errors = [error for error in failure.errors(include_url=False) if not is_echo(error)]
    problems = list(dict.fromkeys(problem_of(error) for error in errors[:MAX_PROBLEMS]))
    if len(errors) > MAX_PROBLEMS:
        return None, problems
    return salvage(data, errors), problems


def _repeated_names(scenario: Scenario) -> Iterator[Problem]:
    """Yield a problem for each name that is used twice.

    Events name exits, doors and stairs alike, so those share their names. Spaces differ by floor as well.
    """
    for sections in (("exits", "doors", "stairs"), ("crowd",), ("spaces",)):
        seen = set()
        for section in sections:
            for index, entry in enumerate(getattr(scenario, section)):
                identity = (entry.name, entry.floor if section == "spaces" else None)
                if identity in seen:
                    message = f"{brief(entry.name)} is used twice; give each its own name"
                    yield Problem(f"{section}.{index}.name", message)
                seen.add(identity)


def _unknown_names(scenario: Scenario) -> Iterator[Problem]:
    """Yield a problem for each exit, door or stair that a group or an event names, and that does not exist."""
    exits = dict.fromkeys(scenario.exit_names)  # in order, and quick to search
    for index, group in enumerate(scenario.crowd):
        for key, names in (("exits", group.exits or ()), ("knows", group.knows)):
            for name in names:
                if name not in exits:
                    yield _no_such(f"crowd.{index}.{key}", "exit", name, list(exits))
    ways = dict.fromkeys(scenario.way_names)
    kind = "exit, door or stair" if scenario.spaces else "exit"
    for index, event in enumerate(scenario.events):
        for key, way_name in (("close", event.close), ("open", event.open)):
            if way_name and way_name not in ways:
                yield _no_such(f"events.{index}.{key}", kind, way_name, list(ways))


def _no_such(path: str, kind: str, name: str, known: list[str]) -> Problem:
    return Problem(path, f"there is no {kind} {brief(name)}; {suggest(name, known)}")


def _crowd_problems(scenario: Scenario) -> Iterator[Problem]:
    """Yield the faults in the groups' distributions, and in the exits that they know only partly."""
    for index, group in enumerate(scenario.crowd):
        for problem in _distribution_problems(group):
            yield problem.under(f"crowd.{index}")
        for name in group.knows:
            if group.exits and name not in group.exits and name in scenario.exit_names:
                message = f"the group may not use {brief(name)}; add it to its exits, or leave it out"
                yield Problem(f"crowd.{index}.knows", message)
    partly_known = len({name for group in scenario.crowd for name in group.knows})
    if partly_known > MAX_PARTLY_KNOWN_EXITS:
        yield Problem("crowd", f"knows names {partly_known} exits, more than the limit of {MAX_PARTLY_KNOWN_EXITS}")


def _distribution_problems(group: Group) -> Iterator[Problem]:
    """Yield a problem for each of a group's distributions that gives no allowed values. Paths start at the group."""
    distributions = [("propensity", group.propensity_law, PROPENSITY), ("delay_s", group.delay_s, DELAY)]
    if group.arrival_s is not None and not isinstance(group.arrival_s, tuple):
        distributions.append(("arrival_s", group.arrival_s, DELAY))
    for key, distribution, allowed in distributions:
        try:
            quantile_function(distribution, allowed)
        except ValueError as error:
            yield Problem(key, str(error))
    try:
        speed_quantile(group.speed_m_s)
    except ValueError as error:
        yield Problem("speed_m_s", str(error))
