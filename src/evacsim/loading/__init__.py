"""Scenarios that are checked whole, plan and crowd included: as a file gives them, and as one run draws them."""

from evacsim.loading.draws import realize
from evacsim.loading.scenarios import load_scenario, parse_scenario, scenario_from, with_events, with_overrides

__all__ = ["load_scenario", "parse_scenario", "realize", "scenario_from", "with_events", "with_overrides"]
