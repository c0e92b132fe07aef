"""Ensembles at L = 25: two jobs, what is not stepping, and growth with the number of runs."""

import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.measure import command, rates, ratio, show
from evacsim import run_batch
from evacsim.engine.paper.kernel import step
from evacsim.ensemble.storage.chunk_files import ChunkStore
from tests.helpers import room


def main() -> None:
    scenario = room(25)
    one, two = rates([lambda jobs=jobs: run_batch(scenario, runs=1500, jobs=jobs).runs.count for jobs in (1, 2)], 7).T
    show("two jobs over one", ratio(two, one))

    spent: Counter[str] = Counter()

    def timed(name: str, function: Callable[..., Any]) -> Callable[..., None]:
        def call(*arguments: Any) -> None:
            started = time.perf_counter()
            function(*arguments)
            spent[name] += time.perf_counter() - started

        return call

    with tempfile.TemporaryDirectory() as folder:
        with (
            patch.object(step, "advance", timed("steps", step.advance)),
            patch.object(ChunkStore, "write", timed("store", ChunkStore.write)),
        ):
            started = time.process_time()
            run_batch(scenario, runs=5000, jobs=1, out=Path(folder, "a"))
            total = time.process_time() - started
        show(
            "5,000 runs: set-up, statistics and storage",
            f"{1 - spent['steps'] / total:.1%} of {total:.1f} s of processor time",
        )
        show("5,000 runs: storage alone", f"{spent['store'] / total:.1%}")

        batches = [
            command("batch", "strongly-competitive", "--runs", runs, "--out", Path(folder, str(runs)))
            for runs in (2000, 20_000)
        ]
        reports = [command("report", Path(folder, str(runs))) for runs in (2000, 20_000)]
        for name, (few, many) in (("batch", batches), ("report", reports)):
            times = f"{many.seconds / few.seconds:.1f}x the time ({few.seconds:.1f} s, {many.seconds:.1f} s)"
            show(
                f"{name}, 20,000 runs over 2,000",
                f"{times}; {many.megabytes / few.megabytes:.2f}x the memory ({many.megabytes:.0f} MB)",
            )
