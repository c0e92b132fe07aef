"""Crowd evacuation by the cellular automaton of Nicolas, Bouzat and Kuperman. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from evacsim.version import __version__ as __version__

if TYPE_CHECKING:
    from evacsim.engine.results import RunResult as RunResult
    from evacsim.engine.results import Snapshot as Snapshot
    from evacsim.engine.simulation import Simulation as Simulation
    from evacsim.ensemble.batch import run_batch as run_batch
    from evacsim.ensemble.comparison import Comparison as Comparison
    from evacsim.ensemble.comparison import compare as compare
    from evacsim.ensemble.opening import open_results as open_results
    from evacsim.ensemble.results import Results as Results
    from evacsim.ensemble.sweep import Sweep as Sweep
    from evacsim.ensemble.sweep import run_sweep as run_sweep
    from evacsim.ensemble.tables import export_exits as export_exits
    from evacsim.errors import EvacsimError as EvacsimError
    from evacsim.errors import InputError as InputError
    from evacsim.errors import ScenarioError as ScenarioError
    from evacsim.errors import StorageError as StorageError
    from evacsim.exit_times import analyze as analyze
    from evacsim.export.geometry import export_geometry as export_geometry
    from evacsim.export.trajectory import export_trajectory as export_trajectory
    from evacsim.loading import load_scenario as load_scenario
    from evacsim.loading import parse_scenario as parse_scenario
    from evacsim.loading import with_overrides as with_overrides
    from evacsim.measured.reading import read_exits as read_exits
    from evacsim.scenario.bundled import bundled_scenarios as bundled_scenarios
    from evacsim.scenario.schema import Scenario as Scenario
    from evacsim.scenario.writing import save_scenario as save_scenario
    from evacsim.splitting.estimate import rare as rare

# Loaded on first use: numba takes longer to import than `evactui --help` may.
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
    "rare": "splitting.estimate",
    "read_exits": "measured.reading",
    "analyze": "exit_times",
}
__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'evacsim' has no attribute {name!r}")
    return getattr(import_module(f"evacsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
