"""The folder of a rare event: its estimate, and its example runs as scenario files."""

import json
from pathlib import Path

from evacsim.errors import InputError
from evacsim.rare_events.estimate import EXAMPLES, RareResult
from evacsim.scenario.schema import Scenario
from evacsim.scenario.writing import save_scenario
from evacsim.support.files import is_clutter, write_text

ESTIMATE = "rare.json"
STREAM = "stream.txt"  # the number of the random stream in which the examples are rare
_FIRST_STREAMS = {"paper": 1, "building": 101}  # of folders without that file


def require_usable(folder: Path) -> None:
    """Raise `InputError` unless a folder is new, is empty but for clutter, or holds an earlier estimate."""
    if not folder.exists() or (folder / ESTIMATE).is_file():
        return
    if not folder.is_dir() or any(not is_clutter(path) for path in folder.iterdir()):
        raise InputError(f"{folder} holds something else; choose another folder")


def save_rare(result: RareResult, folder: Path) -> None:
    """Write an estimate and its examples to a folder, in place of any earlier ones."""
    require_usable(folder)
    write_text(folder / ESTIMATE, json.dumps(result.summary(), indent=2) + "\n")
    if result.examples:
        write_text(folder / STREAM, f"{result.examples[0].stream}\n")
    for index in range(EXAMPLES):
        path = folder / f"example-{index}.toml"
        if index < len(result.examples):
            save_scenario(result.examples[index], path)
        else:
            path.unlink(missing_ok=True)


def is_outdated_example(path: Path, scenario: Scenario) -> bool:
    """Return whether a scenario file is an example that was found under other rules, and no longer shows its event."""
    if not (path.match("example-*.toml") and path.with_name(ESTIMATE).is_file()):
        return False
    try:
        return path.with_name(STREAM).read_text(errors="replace").strip() != str(scenario.stream)
    except OSError:
        return _FIRST_STREAMS[scenario.model.rules] != scenario.stream
