"""From a file, a text or a changed scenario to one that is checked whole: keys, plan and crowd."""

import copy
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from evacsim.errors import InputError, InputWarning, ScenarioError
from evacsim.geometry.layout import build_layout
from evacsim.loading.draws import realize
from evacsim.scenario import vary
from evacsim.scenario.bundled import find_scenario
from evacsim.scenario.distributions import PROPENSITY, share_allowed
from evacsim.scenario.limits import MAX_FILE_MB
from evacsim.scenario.overrides import assign, same_key
from evacsim.scenario.parsing import parse_toml
from evacsim.scenario.schema import Event, Scenario
from evacsim.scenario.validation import validate
from evacsim.scenario.writing import opened
from evacsim.support.files import decode, read_bytes
from evacsim.support.stages import stage

Overrides = Mapping[str, Any]


def load_scenario(source: str | Path, overrides: Overrides | None = None) -> Scenario:
    """Read a scenario file, or a bundled scenario by name. `overrides` maps dotted keys to values."""
    path = find_scenario(source)
    text = decode(read_bytes(path, MAX_FILE_MB), str(source))
    try:
        name = path.stem.encode(errors="replace").decode()[:200]
        with stage("reading the scenario"):
            scenario = _checked({"name": name} | parse_toml(text), overrides)
    except ScenarioError as error:
        raise ScenarioError(error.details, str(source)) from None
    for index, group in enumerate(scenario.crowd):
        if (share := share_allowed(group.propensity_law, PROPENSITY)) < 0.2:
            message = f"{source}: crowd.{index}.propensity: only {share:.1%} of this distribution lies between 0 and 1."
            warnings.warn(f"{message} The rest is cut off; is it in per cent?", InputWarning, stacklevel=2)
    return scenario


def scenario_from(source: Scenario | str | Path) -> Scenario:
    """A scenario as it is, or the one of a file or a bundled name."""
    if isinstance(source, Scenario):
        return source
    if not isinstance(source, str | Path):
        raise InputError(f"give a scenario, a file or a bundled name; not a {type(source).__name__}")
    return load_scenario(source)


def parse_scenario(text: str, overrides: Overrides | None = None) -> Scenario:
    """Read a scenario from TOML text."""
    return _checked(parse_toml(text), overrides)


def with_overrides(scenario: Scenario, overrides: Overrides) -> Scenario:
    """A copy of the scenario with dotted keys set."""
    if not overrides:
        return scenario
    return _checked(opened(scenario, ["vary", *overrides]), overrides)


def with_events(scenario: Scenario, events: Sequence[Event], *, seed: int, watch: int) -> Scenario:
    """A copy of the scenario with these events added, which shows one run of a seed first."""
    extended = scenario.model_copy(update={"events": (*scenario.events, *events)})
    return with_overrides(extended, {"run.seed": seed, "run.watch": watch})


def _checked(data: dict[str, Any], overrides: Overrides | None) -> Scenario:
    for key, value in (overrides or {}).items():
        if isinstance(varied := data.get("vary"), dict):  # a value that is set is no longer drawn
            data["vary"] = {drawn: law for drawn, law in varied.items() if not same_key(data, drawn, key)}
        assign(data, key, value.item() if hasattr(value, "item") else copy.deepcopy(value))
    scenario, problems = validate(data)
    if scenario:
        problems += vary.vary_problems(scenario)
        try:
            build_layout(scenario, allow_empty=bool(problems))
        except ScenarioError as error:
            problems += error.problems
    if problems or not scenario:
        raise ScenarioError(problems)
    if scenario.vary:
        realize(scenario, scenario.run.seed, 0)
    return scenario
