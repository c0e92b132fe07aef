"""Other runs of the watched scenario, computed behind the Ensemble tab while it is in view."""

import threading
import time
from typing import TYPE_CHECKING

from evacsim.errors import EvacsimError
from evacsim.scenario.schema import Scenario

if TYPE_CHECKING:
    from evacsim.ensemble.results import Results
    from evacsim.ensemble.summary.analysis import Analysis

_ANALYSE_EVERY_S = 0.3


class BackgroundRuns:
    """A batch of the scenario on a thread of its own, which works only while it is wanted.

    `analysis` is replaced as runs come in. For a replay, it is that of the stored runs. `failure` holds the message of
    an error that ended the batch.
    """

    def __init__(self, scenario: Scenario, stored: "Results | None" = None) -> None:
        self.scenario, self.stored = scenario, stored
        self.analysis: Analysis | None = None
        self.failure = ""
        self._wanted, self._stop = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)  # a daemon, so that quitting never waits

    def want(self, wanted: bool) -> None:
        """Start or resume the runs; or, if they are not wanted, hold them after the present chunk."""
        if not wanted:
            self._wanted.clear()
            return
        self._wanted.set()
        if self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        """Stop the runs for good, without waiting for the thread."""
        self._stop.set()
        self._wanted.set()

    def _work(self) -> None:
        """Analyse the stored runs, or else compute the scenario's in chunks that double in size."""
        from evacsim.ensemble.collection import Collection
        from evacsim.ensemble.running.workers import compute_chunk
        from evacsim.ensemble.summary.analysis import analyse

        if self.stored:
            self.analysis = analyse(self.stored.runs, self.stored.runs.count, quick=True)
            return
        runs, total, due = Collection(self.scenario), self.scenario.run.runs, 0.0
        try:
            while runs.count < total and self._wanted.wait():
                next_runs = range(runs.count, min(2 * runs.count + 4, total))
                chunk, _ = compute_chunk(self.scenario, next_runs, self.scenario.stream, self._stop)
                if chunk is None or self._stop.is_set():
                    return
                runs.add(chunk)
                if time.monotonic() >= due or runs.count == total:
                    self.analysis = analyse(runs, runs.count, quick=True)
                    due = time.monotonic() + _ANALYSE_EVERY_S
        except EvacsimError as error:
            self.failure = str(error)
