"""The scenario as one run meets it, with the values of `[vary]` drawn."""

from evacsim.errors import Problem, ScenarioError
from evacsim.geometry.layout import SETTING_UP, AnyLayout, build_layout
from evacsim.scenario import vary
from evacsim.scenario.schema import Scenario
from evacsim.scenario.validation import validate

MAX_DRAWS = 1000


def realize(scenario: Scenario, seed: int, run: int) -> tuple[Scenario, AnyLayout, dict[str, float]]:
    """Return the scenario as one run meets it, its layout, and the `[vary]` draws.

    Draws that clash with the rest of the scenario are made again, which truncates their distributions to what is
    allowed.
    """
    if not scenario.vary:
        return scenario, build_layout(scenario), {}
    for attempt in range(MAX_DRAWS):
        with SETTING_UP:  # pydantic builds a model's schema at its first use, which two threads must not do at once
            data, draws = vary.draw(scenario, seed, run, attempt)
            drawn, problems = validate(data)
        if drawn and not problems:
            try:
                return drawn, build_layout(drawn), draws
            except ScenarioError as error:
                problems = error.details
    raise ScenarioError([Problem("vary", f"{MAX_DRAWS} draws gave no valid scenario; in the last, {problems[0]}")])
