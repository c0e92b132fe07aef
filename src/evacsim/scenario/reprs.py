"""How a scenario shows at the prompt and in a notebook."""

import html
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from evacsim.scenario.schema import Scenario


def scenario_repr(scenario: "Scenario") -> str:
    return f"<Scenario {scenario.name!r}: {scenario.model.rules} rules>"


def scenario_html(scenario: "Scenario") -> str:
    return f"<p><b>{html.escape(scenario.name)}</b> {html.escape(scenario.description)}</p>"
