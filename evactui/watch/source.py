"""Where the watched scenario comes from: a file that may change, or the folder of a batch."""

import itertools
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from evacsim.loading import load_scenario
from evacsim.scenario.bundled import find_scenario
from evacsim.scenario.schema import Scenario
from evacsim.scenario.writing import save_scenario
from evacsim.support.files import slug

if TYPE_CHECKING:
    from evacsim.ensemble.results import Results


@dataclass
class Source:
    """A scenario, and the run to show first."""

    scenario: Scenario
    run: int = 0
    path: Path | None = None
    overrides: dict[str, Any] = field(default_factory=dict)
    results: "Results | None" = None
    _stamp: tuple[int, int] | None = None

    @classmethod
    def of_file(cls, name: str, overrides: dict[str, Any] | None = None) -> Self:
        """Return the source for a scenario file or a bundled name."""
        path = find_scenario(name)
        stamp = _stamp(path)
        scenario = load_scenario(name, overrides)
        return cls(scenario, scenario.run.watch, path, overrides or {}, _stamp=stamp)

    @classmethod
    def of_results(cls, folder: str | Path, run: int | str) -> Self:
        """Return the source for a replay from a batch's folder. `run` is a number, or a word such as "slowest"."""
        from evacsim.ensemble.results import open_results

        results = open_results(folder)
        return cls(results.scenario, results.pick(run), results=results)

    @property
    def caveat(self) -> str:
        """A sentence on why a replay cannot match the stored run; empty if it can."""
        from evacsim.rare_events.folder import is_outdated_example

        if self.path and is_outdated_example(self.path, self.scenario):
            return "Not the rare run: an earlier version found this example, and this one gives another run."
        if self.results is None or self.results.can_be_replayed:
            return ""
        return (
            f"Not the stored run: evactui {self.results.manifest['version']} made that, and this version gives another."
        )

    def matches_stored(self, run: int, escape_times_s: np.ndarray) -> bool | None:
        """Return whether these are the stored escapes of a run; None if there are none to compare."""
        if self.results is None or run not in self.results.runs.table()[0]["run"]:
            return None
        return np.array_equal(self.results.escape_times_s(run), escape_times_s)

    def has_changed(self) -> bool:
        """Return whether the file was saved since the last look.

        One that an editor has moved aside has not been, yet.
        """
        stamp = _stamp(self.path) if self.path else None
        if stamp in (None, self._stamp):
            return False
        self._stamp = stamp
        return True

    def reread(self) -> Scenario:
        """Load the file again, with the same overrides."""
        assert self.path
        return load_scenario(self.path, self.overrides)

    def save_copy(self, scenario: Scenario) -> Path:
        """Write a scenario to the current folder, under a name that is not taken. Return its path."""
        stem = slug(self.path.stem if self.path else scenario.name)
        numbered = (Path(f"{stem}-saved-{copy}.toml") for copy in itertools.count(2))
        names = itertools.chain([Path(f"{stem}-saved.toml")], numbered)
        path = next(name for name in names if not os.path.lexists(name))
        save_scenario(scenario, path)
        return path


def _stamp(path: Path) -> tuple[int, int] | None:
    """Return when a file was last changed, and its size; None if there is no regular file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_mtime_ns, status.st_size) if path.is_file() else None
