"""Computing chunks, on local threads or on a Dask cluster."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass

from evacsim.engine.results import Status
from evacsim.engine.simulation import Simulation
from evacsim.ensemble.chunk import Chunk
from evacsim.ensemble.running.cluster import RESUMES, connected
from evacsim.ensemble.running.each_step import EachStep, finish_with
from evacsim.errors import EvacsimError, InputError
from evacsim.scenario.schema import Scenario
from evacsim.support.cores import available_cores

MAX_JOBS = 1024
_CHUNK_S = 0.7  # what a chunk should take, and so about what a crash can lose on each core
_SHORTEST_S = 0.03  # for which a chunk is still worth sending
_MOST_ESCAPES = 500_000  # in a chunk, which bounds its memory
_TICK_S = 1.0
_WIND_DOWN_S = 0.3  # for the threads to hand in their runs after an interrupt
_CLOCK_FLOOR_S = 1e-6  # keeps a time that was too short to measure from dividing by zero


@dataclass(frozen=True)
class Workers:
    """Somewhere to send chunks, and how many to keep under way."""

    executor: Executor
    capacity: Callable[[], int]
    local: bool


@contextmanager
def hire(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """Yield local threads, by default one for each core; or else the Dask cluster at `scheduler`."""
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be from 1 to {MAX_JOBS}, not {jobs}")
    if scheduler is not None:
        with connected(scheduler, jobs) as cluster:
            yield Workers(cluster.executor, cluster.capacity, local=False)
        return
    threads = jobs or available_cores()
    executor = ThreadPoolExecutor(threads, "evacsim")
    capacity = threads + 1  # one chunk waits, so that no thread stands still while a chunk is stored
    try:
        yield Workers(executor, lambda: capacity, local=True)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


def compute_chunk(
    scenario: Scenario, runs: range, stream: int, stop: threading.Event | None = None, each_step: EachStep | None = None
) -> tuple[Chunk | None, float]:
    """Compute the first of these runs, as many as fit a chunk's time and memory.

    Returns the chunk, or None if `stop` was set before a run had ended, and the seconds that it took.
    """
    if stream != scenario.stream:
        raise EvacsimError("a worker has another version of evactui, which gives other runs; install the same on all")
    started, results, escapes = time.perf_counter(), [], 0
    simulation = None
    cancelled = stop.is_set if stop else None
    for run in runs:
        if each_step is None:
            simulation = simulation.restart(run) if simulation else Simulation(scenario, run=run)
            result = simulation.finish(cancelled)
        else:  # a new simulation, so that nothing the function leaves on it reaches the next run
            result = finish_with(each_step, Simulation(scenario, run=run), cancelled)
        if result.status == Status.RUNNING:  # it was cancelled
            break
        results.append(result)
        escapes += result.escaped
        if time.perf_counter() - started > 2 * _CHUNK_S or escapes > _MOST_ESCAPES:
            break
    chunk = Chunk.of(results) if results else None
    return chunk, time.perf_counter() - started


def chunks_in_order(scenario: Scenario, runs: range) -> Iterator[Chunk]:
    """Compute these runs on this thread, a chunk at a time."""
    while runs:
        chunk, _ = compute_chunk(scenario, runs, scenario.stream)
        assert chunk
        yield chunk
        runs = runs[len(chunk.runs) :]


def compute(
    workers: Workers,
    scenario: Scenario,
    wanted: list[range],
    take: Callable[[Chunk], None],
    tick: Callable[[], None],
    each_step: EachStep | None = None,
) -> None:
    """Compute these runs, and hand each chunk to `take` as it is done. `tick` is called at least once a second."""
    dispatcher = _Dispatcher(workers, scenario, wanted, each_step)
    try:
        while dispatcher.has_work():
            dispatcher.submit()
            dispatcher.collect(take)
            tick()
    except KeyboardInterrupt:
        dispatcher.wind_down(take)
        raise
    except Exception as error:
        if workers.local or isinstance(error, EvacsimError):
            raise
        workers.capacity()  # which names the cause, if it can
        raise EvacsimError(f"the cluster failed ({error!r}). {RESUMES}") from error
    finally:
        dispatcher.cancel()


class _Dispatcher:
    """Cuts the wanted runs into chunks of a good size, and keeps the workers supplied with them."""

    def __init__(self, workers: Workers, scenario: Scenario, wanted: list[range], each_step: EachStep | None) -> None:
        self._workers, self._scenario, self._each_step = workers, scenario, each_step
        self._waiting = deque(span for span in wanted if span)
        self._running: dict[Future[tuple[Chunk | None, float]], range] = {}
        self._stop = threading.Event() if workers.local else None
        self._runs_per_s = 0.0  # of one worker, in the latest chunk

    def has_work(self) -> bool:
        """Return whether any runs are waiting or under way."""
        return bool(self._waiting or self._running)

    def submit(self) -> None:
        """Send off chunks until the workers have as many as they can take."""
        capacity, scenario = self._workers.capacity(), self._scenario
        while self._waiting and len(self._running) < capacity:
            size = self._chunk_size(capacity)
            span = self._waiting.popleft()
            self._put_back(span[size:])
            future = self._workers.executor.submit(
                compute_chunk, scenario, span[:size], scenario.stream, self._stop, self._each_step
            )
            self._running[future] = span[:size]

    def collect(self, take: Callable[[Chunk], None]) -> None:
        """Wait for up to a tick, and hand each chunk that is done to `take`."""
        for future in wait(self._running, timeout=_TICK_S, return_when=FIRST_COMPLETED).done:
            span = self._running.pop(future)
            chunk, seconds = future.result()
            assert chunk
            take(chunk)
            self._runs_per_s = len(chunk.runs) / max(seconds, _CLOCK_FLOOR_S)
            self._put_back(span[len(chunk.runs) :])  # a chunk ends early if it grows too slow or too large

    def wind_down(self, take: Callable[[Chunk], None]) -> None:
        """Stop the local threads, and hand the runs that they have finished to `take`."""
        if self._stop is None:
            return
        self._stop.set()
        for future in wait(self._running, timeout=_WIND_DOWN_S).done:
            chunk, _ = future.result()
            if chunk:
                take(chunk)

    def cancel(self) -> None:
        """Give up the chunks that are still under way."""
        if self._stop:
            self._stop.set()
        for future in self._running:
            future.cancel()

    def _chunk_size(self, capacity: int) -> int:
        """Return the runs for the next chunk: a chunk's time of them, or fewer near the end, so that all share them."""
        fair_share = max(sum(map(len, self._waiting)) / capacity, self._runs_per_s * _SHORTEST_S)
        return max(1, math.ceil(min(self._runs_per_s * _CHUNK_S, fair_share)))

    def _put_back(self, span: range) -> None:
        """Make these runs, if there are any, the next to be sent."""
        if span:
            self._waiting.appendleft(span)
