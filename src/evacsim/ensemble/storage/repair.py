"""What a batch does with a folder that has been damaged or edited since it was written."""

import itertools
import warnings
from pathlib import Path

import numpy as np

from evacsim.engine.simulation import Simulation
from evacsim.ensemble.storage.chunk_files import ChunkStore
from evacsim.ensemble.storage.folder import SCENARIO_FILE
from evacsim.errors import InputError, InputWarning
from evacsim.loading import parse_scenario
from evacsim.scenario.limits import MAX_FILE_MB
from evacsim.scenario.schema import Scenario
from evacsim.scenario.writing import fingerprint, save_scenario, to_toml
from evacsim.support.files import decode, read_bytes, replacing


def holds_runs_of(folder: Path, scenario: Scenario) -> bool:
    """Return whether the chunks bear the scenario's fingerprint, and this engine repeats their first run."""
    stored = ChunkStore(folder, fingerprint(scenario)).first_run()
    if stored is None:
        return False
    return np.array_equal(stored.step, Simulation(scenario, run=stored.span.start).finish().escape_steps)


def store_scenario(scenario: Scenario, folder: Path) -> None:
    """Write the folder's scenario file. One that was edited stays if it fits the runs, or else is set aside."""
    path = folder / SCENARIO_FILE
    if path.is_file() and path.stat().st_size and path.read_bytes() != to_toml(scenario).encode():
        try:
            text = decode(read_bytes(path, MAX_FILE_MB), str(path))
            stored = parse_scenario(text)
        except InputError:
            stored = None
        if stored is None or fingerprint(stored) != fingerprint(scenario):
            _set_aside(path)
        elif text != to_toml(stored):  # a user's own comments or layout
            return
    save_scenario(scenario, path)


def _set_aside(path: Path) -> None:
    """Copy an edited scenario file to a name that is still free, and warn of it."""
    names = (path.with_name(f"scenario-edited-{number}.toml") for number in itertools.count(1))
    kept = next(name for name in names if not name.exists())
    with replacing(kept) as scratch:
        scratch.write_bytes(path.read_bytes())
    message = f"{path} no longer described the runs, and is written anew. The changed file is kept as {kept.name}."
    warnings.warn(message, InputWarning, stacklevel=2)
