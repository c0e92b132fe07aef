"""Opening a folder of results, whatever it holds."""

import warnings
from pathlib import Path

from evacsim.ensemble.results import Results, read_batch
from evacsim.ensemble.running.each_step import plain_kind
from evacsim.ensemble.storage.folder import read_manifest
from evacsim.ensemble.sweep import Sweep, open_sweep
from evacsim.errors import InputWarning


def open_results(folder: str | Path) -> Results | Sweep:
    """Read the stored runs of a batch, or those of a sweep."""
    folder = Path(folder)
    if plain_kind(read_manifest(folder)) != "sweep":
        return read_batch(folder)
    sweep, waiting = open_sweep(folder)
    if waiting:
        warnings.warn(f"{folder}: points without runs are left out ({waiting:,}).", InputWarning, stacklevel=2)
    return sweep
