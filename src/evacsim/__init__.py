"""Crowd evacuation in buildings, and by the cellular automaton of Nicolas, Bouzat and Kuperman. See docs/python.md."""

from importlib import import_module
from typing import Any

from evacsim.moved import keep_old_names
from evacsim.version import __version__ as __version__

keep_old_names()

# Loaded on first use: numba takes longer to import than `evactui --help` may. __init__.pyi has the types.
_HOMES = {
    "EvacsimError": "errors",
    "InputError": "errors",
    "ScenarioError": "errors",
    "StorageError": "errors",
    "Scenario": "scenario.schema",
    "load_scenario": "loading",
    "parse_scenario": "loading",
    "with_overrides": "loading",
    "save_scenario": "scenario.writing",
    "bundled_scenarios": "scenario.bundled",
    "Simulation": "engine.simulation",
    "Snapshot": "engine.results",
    "RunResult": "engine.results",
    "Results": "ensemble.results",
    "open_results": "ensemble.opening",
    "run_batch": "ensemble.batch",
    "run_sweep": "ensemble.sweep",
    "Sweep": "ensemble.sweep",
    "Comparison": "ensemble.comparison",
    "compare": "ensemble.comparison",
    "export_exits": "ensemble.tables",
    "export_geometry": "export.geometry",
    "export_trajectory": "export.trajectory",
    "rare": "rare_events.estimate",
    "read_exits": "measured.read",
    "analyze": "measured.analyze",
}
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    """Return a public name from its home module, which is imported at the first use."""
    if name not in _HOMES:
        raise AttributeError(f"module 'evacsim' has no attribute {name!r}")
    return getattr(import_module(f"evacsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
