"""A batch for each point of a grid of settings."""

import itertools
import json
import math
import os
import re
from collections.abc import Collection, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from evacsim.ensemble import frames, reprs
from evacsim.ensemble.batch import SUMMARY_FILE, OnProgress, Progress, folder_name, run_on, with_run_options
from evacsim.ensemble.records import SweepPoint, SweepSummary
from evacsim.ensemble.results import Results, read_batch
from evacsim.ensemble.running.each_step import EachStep, jobs_for, marked
from evacsim.ensemble.running.workers import Workers, hire
from evacsim.ensemble.storage.folder import MANIFEST, DamagedManifest, claimed, new_manifest, read_manifest, write_json
from evacsim.ensemble.storage.repair import holds_runs_of
from evacsim.ensemble.summary.smallest import smallest_values
from evacsim.ensemble.tables import write_csv
from evacsim.errors import InputError, ScenarioError, StorageError, brief
from evacsim.loading import scenario_from, with_overrides
from evacsim.scenario.overrides import parse_value, same_key
from evacsim.scenario.schema import Scenario
from evacsim.scenario.writing import fingerprint, opened
from evacsim.support.files import csv_cell
from evacsim.support.stages import counted
from evacsim.version import RESULTS_FORMAT

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_POINTS = 1000
Grid = Mapping[str, Collection[Any]]
"""The values to try, by dotted key."""


class _Point(NamedTuple):
    """One point of a sweep before it is run, with the name of its own folder inside the sweep's."""

    settings: dict[str, Any]
    scenario: Scenario
    folder: str


@dataclass(frozen=True)
class Sweep:
    """The outcome of a sweep: the settings of each point, and its results."""

    points: list[tuple[dict[str, Any], Results]]

    def __repr__(self) -> str:
        return reprs.sweep_repr([(settings, results.runs) for settings, results in self.points])

    def _repr_html_(self) -> str:
        points = [(settings, results.runs) for settings, results in self.points]
        return reprs.sweep_html(points, self.points[0][1].each_step)

    def frame(self) -> "DataFrame":
        """Return a row for each point, with the columns of sweep.csv."""
        return frames.points_frame(_rows(self))

    def runs_frame(self) -> "DataFrame":
        """Return a row for each run of each point: its settings, and the columns of `Results.runs_frame`."""
        return frames.joined([(_cells(settings), results.runs_frame()) for settings, results in self.points])

    def summary(self, *, trim: int = 0, xmin: float | None = None, limit: float | None = None) -> SweepSummary:
        """Return what `--json` prints; the arguments are those of `Results.summary`."""
        points = [
            SweepPoint(set=settings, summary=results.summary(trim=trim, xmin=xmin, limit=limit))
            for settings, results in self.points
        ]
        summary = SweepSummary(format=RESULTS_FORMAT, points=points)
        if limit is not None:
            summary["smallest"] = smallest_values(points)
        return summary


def parse_sweep(text: str) -> tuple[str, list[Any]]:
    """Return the key and values of `KEY=A,B,C` or `KEY=FROM:TO:STEP`."""
    key, _, values = (part.strip() for part in text.partition("="))
    if not key or not values:
        raise InputError(f"{brief(text)} is not of the form KEY=A,B,C or KEY=FROM:TO:STEP")
    if re.fullmatch(r"[-+.,\deE ]*:[-+.,\deE :]*", values):
        return key, _range(values)
    listed = parse_value("", f"[{values}]")
    if isinstance(listed, list):
        return key, listed
    return key, [parse_value(key, item.strip()) for item in values.split(",")]  # such as text without quotes


def _range(text: str) -> list[Any]:
    """Return the values of `FROM:TO:STEP`, counted in decimals so that rounding cannot lose the last."""
    try:
        start, stop, step = (Decimal(part.strip()) for part in text.split(":"))
        steps = (stop - start) / step
    except (ValueError, InvalidOperation, ArithmeticError):
        raise InputError(f"{brief(text)} is not FROM:TO:STEP, as in 3:3.5:0.1, with a step other than 0") from None
    if steps < 0:
        raise InputError(f"{brief(text)}: the step leads away from the end")
    if steps >= MAX_POINTS:
        raise InputError(f"{brief(text)} has more than the limit of {MAX_POINTS:,} points")
    kind = float if re.search("[.eE]", text) else int
    return [kind(start + index * step) for index in range(int(steps) + 1)]


def sweep_identity(scenario: Scenario, grid: Grid) -> str:
    """Return a sweep's fingerprint. The values are left out, so that a sweep over more reuses the folder."""
    return " ".join([fingerprint(scenario), *sorted(grid)])


def run_sweep(
    scenario: Scenario | str | Path,
    grid: Grid,
    *,
    runs: int | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    precision: float | None = None,
    progress: OnProgress | None = None,
    each_step: EachStep | None = None,
) -> Sweep:
    """Run a batch for every combination of the values in `grid`, by dotted key. The rest is as in `run_batch`."""
    scenario = with_run_options(scenario_from(scenario), runs, seed)
    jobs = jobs_for(each_step, jobs, scheduler)
    points = _points(scenario, grid)
    folder = None if out is None else Path(out)
    identity = sweep_identity(scenario, grid)
    manifest = new_manifest("sweep", identity, scenario.stream, scenario.run.seed, scenario.run.runs)
    manifest = marked(manifest, each_step)
    earlier = _earlier_points(folder) if each_step is None else {}
    settings_by_folder = earlier | {point.folder: point.settings for point in points}
    manifest["points"] = [{"set": settings, "folder": name} for name, settings in settings_by_folder.items()]

    def is_proven() -> bool:
        if folder is None or each_step is not None or earlier:
            return False
        return any(holds_runs_of(folder / point.folder, point.scenario) for point in points)

    with hire(jobs, scheduler) as workers, claimed(folder, manifest, is_proven) if folder else nullcontext():
        sweep = _run_points(workers, points, folder, precision, progress, each_step)
        if folder:
            write_json(folder / SUMMARY_FILE, sweep.summary())
            _write_table(sweep, folder / "sweep.csv")
    return sweep


def _run_points(
    workers: Workers,
    points: list[_Point],
    folder: Path | None,
    precision: float | None,
    progress: OnProgress | None,
    each_step: EachStep | None,
) -> Sweep:
    """Run the batch of each point in turn, and report their progress as that of one job."""
    total = sum(point.scenario.run.runs for point in points)
    before = latest = Progress(done=0, total=total, resumed=0)

    def report(of_point: Progress) -> None:
        nonlocal latest
        latest = Progress(before.done + of_point.done, before.total, before.resumed + of_point.resumed)
        if progress:
            progress(latest)

    sweep = Sweep([])
    for point in points:
        point_folder = folder / point.folder if folder else None
        results = run_on(workers, point.scenario, point_folder, precision, report, each_step)
        sweep.points.append((point.settings, results))
        runs_saved = point.scenario.run.runs - results.runs.count  # by reaching the precision early
        before = latest._replace(total=latest.total - runs_saved)
    return sweep


def _earlier_points(folder: Path | None) -> dict[str, dict[str, Any]]:
    """Return the settings of the points that a folder holds already, by the name of their own folder."""
    if folder is None or not os.path.isfile(folder / MANIFEST):
        return {}
    try:
        return {point["folder"]: point["set"] for point in read_manifest(folder).get("points", ())}
    except DamagedManifest:
        return {}


def open_sweep(folder: str | Path) -> tuple[Sweep, int]:
    """Return the points of a stored sweep that have runs, and the number that have none yet."""
    points, waiting = [], 0
    for point in read_manifest(Path(folder))["points"]:
        path = Path(folder) / Path(point["folder"]).name
        if any(path.glob("chunks/*.npz")):
            points.append((point["set"], read_batch(path)))
        else:
            waiting += 1
    if not points:
        raise StorageError(f"{folder} holds no complete run. Run the sweep again")
    return Sweep(points), waiting


def setting_text(value: Any) -> str:
    """Return a swept value as text: a string as it is, and anything else as JSON."""
    return value if isinstance(value, str) else json.dumps(value)


def _points(scenario: Scenario, grid: Grid) -> list[_Point]:
    """Return every point with its checked scenario, so that a faulty one is refused before any is run."""
    _check_grid(scenario, grid)
    points = []
    for values in counted("checking the points of the sweep", list(itertools.product(*grid.values()))):
        plain_values = [value.item() if hasattr(value, "item") else value for value in values]  # not numpy's
        settings = dict(zip(grid, plain_values, strict=True))
        try:
            case = with_overrides(scenario, settings)
        except ScenarioError as error:
            where = ", ".join(f"{key}={value}" for key, value in settings.items())
            raise ScenarioError(error.details, f"the sweep at {where}") from None
        stem = " ".join(map(setting_text, plain_values))
        points.append(_Point(settings, case, folder_name(stem, fingerprint(case), case.stream)))
    return points


def _check_grid(scenario: Scenario, grid: Grid) -> None:
    """Refuse a grid that is not lists by key, has no points or too many, or sets one thing by two keys."""
    if not isinstance(grid, Mapping):
        raise InputError(f"a sweep takes values by key, as in {{'contagion.strength': [20, 30]}}; not {brief(grid)}")
    for key, listed in grid.items():
        if isinstance(listed, str) or not isinstance(listed, Collection):
            raise InputError(f"{key}: a sweep takes a list of values, not {brief(listed)}")
    size = math.prod(map(len, grid.values())) if grid else 0
    if not 1 <= size <= MAX_POINTS:
        raise InputError(f"a sweep takes 1 to {MAX_POINTS:,} points, not {size:,}")
    data = opened(scenario, grid)
    for key, other_key in itertools.combinations(grid, 2):
        if same_key(data, key, other_key):
            raise InputError(f"{key} and {other_key} set the same thing; sweep only one")


def _write_table(sweep: Sweep, path: Path) -> None:
    """Write a row for each point as CSV."""
    rows = _rows(sweep)
    write_csv(path, list(rows[0]), ([csv_cell(cell) for cell in row.values()] for row in rows))


def _cells(settings: dict[str, Any]) -> dict[str, Any]:
    """Return a point's settings as cells of a table: numbers as they are, and the rest as text."""
    return {key: value if isinstance(value, int | float) else setting_text(value) for key, value in settings.items()}


def _rows(sweep: Sweep) -> list[dict[str, Any]]:
    """Return the settings and main figures of each point, by the columns of sweep.csv."""
    rows = []
    for settings, results in sweep.points:
        summary = results.summary()
        total, relation = summary["total_time"], summary["micro_macro"]
        row = _cells(settings)
        row |= {"runs": results.runs.count, "unfinished": summary["runs"]["unfinished"], "people": summary["people"]}
        row |= {f"{figure}_s": total[figure] for figure in ("mean", "sd", "p95", "p99")}
        row["p95_low_s"], row["p95_high_s"] = total["p95_ci"] or (None, None)
        row |= {"tipped_share": summary["tipped_share"], "alpha": summary["tail"]["alpha"]}
        row |= {"spread_ratio": relation["spread_ratio"], "verdict": relation["verdict"]}
        rows.append(row | {"folder": results.folder.name if results.folder else None})
    return rows
