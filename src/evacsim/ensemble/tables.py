"""Results as tidy CSV."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from evacsim.ensemble.chunk import Chunk, StoredStatus
from evacsim.ensemble.collection import Collection
from evacsim.ensemble.results import Results
from evacsim.ensemble.running.workers import chunks_in_order
from evacsim.ensemble.sources import Source, results_or_scenario, run_to_simulate
from evacsim.scenario.schema import Scenario
from evacsim.support.files import csv_cell, replacing


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table, whole or not at all. Users' text in `rows` must have passed through `csv_cell`."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(csv_cell, header))
        writer.writerows(rows)


def write_runs(runs: Collection, path: Path) -> None:
    """Write a row for each run. An unfinished run has no total time."""
    table, draws = runs.table()
    seconds = runs.scenario.units.seconds

    def rows() -> Iterator[list[object]]:
        columns = table[["run", "people", "escaped", "status", "steps", "tipped_step"]]
        for row, drawn in zip(columns, draws, strict=True):
            run, people, escaped, status, steps, tipped_step = row.item()
            finished = status == StoredStatus.FINISHED
            total_time_s = seconds(steps) if finished else ""
            tipped_at_s = seconds(tipped_step) if tipped_step > 0 else ""
            values = [f"{value:.12g}" for value in drawn]
            yield [run, people, escaped, csv_cell(finished), total_time_s, tipped_at_s, *values]

    header = ["run", "people", "escaped", "finished", "total_time_s", "tipped_at_s", *sorted(runs.scenario.vary)]
    write_csv(path, header, rows())


def export_exits(results: Source, path: str | Path, run: int | str | None = None) -> None:
    """Write every escape of a batch, or of one of its runs, as CSV. Of a scenario, it writes one run."""
    source = results_or_scenario(results)
    if isinstance(source, Results):
        write_exits(source.scenario, source.escapes_of(run), Path(path))
        return
    scenario, run_number = run_to_simulate(source, source.run.watch if run is None else run)
    write_exits(scenario, chunks_in_order(scenario, range(run_number, run_number + 1)), Path(path))


def write_exits(scenario: Scenario, chunks: Iterable[Chunk], path: Path) -> None:
    """Write a row for each escape: its run, time, exit and group."""
    exits = np.array([csv_cell(name) for name in scenario.exit_names], object)
    groups = np.array([csv_cell(group.name) for group in scenario.crowd], object)

    def rows() -> Iterator[tuple[object, ...]]:
        for chunk in chunks:
            steps, index = np.unique(chunk.step, return_inverse=True)  # so that each time is put in words once
            times = np.array([str(scenario.units.seconds(step)) for step in steps.tolist()], object)[index]
            runs = np.repeat(chunk.runs["run"], chunk.runs["escaped"])
            yield from zip(
                runs.tolist(), times, chunk.step.tolist(), exits[chunk.exit], groups[chunk.group], strict=True
            )

    write_csv(path, ["run", "time_s", "step", "exit", "group"], rows())
