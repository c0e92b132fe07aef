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
"""Values by dotted key."""

_LONGEST_NAME = 200  # characters that the schema allows
_SUSPECT_SHARE = 0.2  # with less of a propensity's distribution left after truncation, its unit is likely wrong


def load_scenario(source: str | Path, overrides: Overrides | None = None) -> Scenario:
    """Read a scenario file, or a bundled scenario by name. `overrides` maps dotted keys to values."""
    path = find_scenario(source)
    text = decode(read_bytes(path, MAX_FILE_MB), str(source))
    try:
        name = path.stem.encode(errors="replace").decode()[:_LONGEST_NAME]
        with stage("reading the scenario"):
            scenario = _checked({"name": name} | parse_toml(text), overrides)
    except ScenarioError as error:
        raise ScenarioError(error.details, str(source)) from None
    _warn_of_cut_propensities(scenario, str(source))
    return scenario


def _warn_of_cut_propensities(scenario: Scenario, source: str) -> None:
    """Warn the caller of `load_scenario` of each propensity that lies mostly outside 0 to 1."""
    for index, group in enumerate(scenario.crowd):
        share = share_allowed(group.propensity_law, PROPENSITY)
        if share < _SUSPECT_SHARE:
            message = f"{source}: crowd.{index}.propensity: only {share:.1%} of this distribution lies between 0 and 1."
            warnings.warn(f"{message} The rest is cut off; is it in per cent?", InputWarning, stacklevel=3)


def scenario_from(source: Scenario | str | Path) -> Scenario:
    """Return a scenario as it is, or load the one of a file or a bundled name."""
    if isinstance(source, Scenario):
        return source
    if not isinstance(source, str | Path):
        raise InputError(f"give a scenario, a file or a bundled name; not a {type(source).__name__}")
    return load_scenario(source)


def parse_scenario(text: str, overrides: Overrides | None = None) -> Scenario:
    """Read a scenario from TOML text."""
    return _checked(parse_toml(text), overrides)


def with_overrides(scenario: Scenario, overrides: Overrides) -> Scenario:
    """Return a copy of the scenario with dotted keys set."""
    if not overrides:
        return scenario
    return _checked(opened(scenario, ["vary", *overrides]), overrides)


def with_events(scenario: Scenario, events: Sequence[Event], *, seed: int, watch: int) -> Scenario:
    """Return a copy of the scenario with these events added, which shows run `watch` of this seed first."""
    extended = scenario.model_copy(update={"events": (*scenario.events, *events)})
    return with_overrides(extended, {"run.seed": seed, "run.watch": watch})


def _checked(data: dict[str, Any], overrides: Overrides | None) -> Scenario:
    """Return the scenario of this data with the overrides set. Raises ScenarioError with all its faults."""
    for key, value in (overrides or {}).items():
        _override(data, key, value)
    scenario, problems = validate(data)
    if scenario:
        problems += vary.vary_problems(scenario)
        try:
            build_layout(scenario, allow_empty=bool(problems))
        except ScenarioError as error:
            problems += error.details
    if problems or not scenario:
        raise ScenarioError(problems)
    if scenario.vary:
        realize(scenario, scenario.run.seed, run=0)  # which raises if no draw gives a valid scenario
    return scenario


def _override(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key to a copy of a value, and take it out of `[vary]`: what is set is not drawn."""
    varied = data.get("vary")
    if isinstance(varied, dict):
        data["vary"] = {drawn: varied[drawn] for drawn in varied if not same_key(data, drawn, key)}
    is_numpy_number = hasattr(value, "item")
    assign(data, key, value.item() if is_numpy_number else copy.deepcopy(value))
