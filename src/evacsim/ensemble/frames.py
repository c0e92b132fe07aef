"""Results as pandas frames. pandas is optional, so it is imported only when a frame is asked for."""

from collections.abc import Iterable
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from evacsim.ensemble.chunk import Chunk, StoredStatus
from evacsim.ensemble.collection import Collection
from evacsim.errors import EvacsimError
from evacsim.scenario.schema import Scenario

if TYPE_CHECKING:
    from pandas import DataFrame


def runs_frame(runs: Collection) -> "DataFrame":
    """Return a row for each run.

    An unfinished run has NaN for its total time, and one that did not tip has NaN for that time.
    """
    rows, draws = runs.table()
    finished, step_s = rows["status"] == StoredStatus.FINISHED, runs.scenario.units.step_s
    columns = {name: rows[name].astype(np.int64) for name in ("run", "people", "escaped")}
    columns["finished"] = finished
    columns["total_time_s"] = np.where(finished, rows["steps"] * step_s, np.nan)
    columns["tipped_at_s"] = np.where(rows["tipped_step"] > 0, rows["tipped_step"] * step_s, np.nan)
    columns.update(zip(sorted(runs.scenario.vary), draws.T, strict=True))
    return _pandas().DataFrame(columns)


def escapes_frame(scenario: Scenario, chunks: Iterable[Chunk]) -> "DataFrame":
    """Return a row for each escape. Exits and groups are categories, which hold every name of the scenario."""
    pandas, groups = _pandas(), [group.name for group in scenario.crowd]
    parts = []
    for chunk in chunks:
        columns = {
            "run": np.repeat(chunk.runs["run"], chunk.runs["escaped"]).astype(np.int64),
            "time_s": chunk.step * scenario.units.step_s,
            "step": chunk.step.astype(np.int64),
            "exit": pandas.Categorical.from_codes(chunk.exit, scenario.exit_names),
            "group": pandas.Categorical.from_codes(chunk.group, groups),
        }
        parts.append(pandas.DataFrame(columns))
    return pandas.concat(parts, ignore_index=True)


def points_frame(rows: list[dict[str, Any]]) -> "DataFrame":
    """Return the rows of a sweep's points as a frame. A figure that cannot be had is NaN."""
    return _pandas().DataFrame([{key: np.nan if cell is None else cell for key, cell in row.items()} for row in rows])


def joined(parts: list[tuple[dict[str, Any], "DataFrame"]]) -> "DataFrame":
    """Return frames one below the other, each with its settings as the first columns."""
    frames = [frame.assign(**settings)[[*settings, *frame.columns]] for settings, frame in parts]
    return _pandas().concat(frames, ignore_index=True)


def _pandas() -> ModuleType:
    """Return the pandas module, or raise an error that says how to install it."""
    try:
        import pandas
    except ImportError:
        raise EvacsimError("frames need pandas, which is not installed: run pip install pandas") from None
    return pandas
