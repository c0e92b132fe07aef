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
_SHORTEST_S = 0.03
_MOST_ESCAPES = 500_000


@dataclass(frozen=True)
class Workers:
    """Somewhere to send chunks, and how many to keep under way."""

    executor: Executor
    capacity: Callable[[], int]
    local: bool


@contextmanager
def hire(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """Local threads, by default one a core; or the Dask cluster at `scheduler`."""
    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be from 1 to {MAX_JOBS}, not {jobs}")
    if scheduler is not None:
        with connected(scheduler, jobs) as cluster:
            yield Workers(cluster.executor, cluster.capacity, local=False)
        return
    threads = jobs or available_cores()
    executor = ThreadPoolExecutor(threads, "evacsim")
    try:
        yield Workers(
            executor, lambda: threads + 1, local=True
        )  # one waits, so no thread idles while a chunk is stored
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


def compute_chunk(
    scenario: Scenario, runs: range, stream: int, stop: threading.Event | None = None, each_step: EachStep | None = None
) -> tuple[Chunk | None, float]:
    """The first of these runs, as many as fit a chunk's time and memory, and the seconds they took."""
    if stream != scenario.stream:
        raise EvacsimError("a worker has another version of evactui, which gives other runs; install the same on all")
    started, results, escapes = time.perf_counter(), [], 0
    simulation, cancelled = None, stop.is_set if stop else None
    for run in runs:
        if each_step is None:
            simulation = simulation.restart(run) if simulation else Simulation(scenario, run=run)
            result = simulation.finish(cancelled)
        else:  # a new simulation, so that nothing the function leaves on it reaches the next run
            result = finish_with(each_step, Simulation(scenario, run=run), cancelled)
        if result.status == Status.RUNNING:
            break
        results.append(result)
        escapes += result.escaped
        if time.perf_counter() - started > 2 * _CHUNK_S or escapes > _MOST_ESCAPES:
            break
    return Chunk.of(results) if results else None, time.perf_counter() - started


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
    queue = deque(span for span in wanted if span)
    running: dict[Future[tuple[Chunk | None, float]], range] = {}
    stop = threading.Event() if workers.local else None
    runs_a_second = 0.0
    try:
        while queue or running:
            capacity = workers.capacity()
            while queue and len(running) < capacity:
                fair_share = max(sum(map(len, queue)) / capacity, runs_a_second * _SHORTEST_S)
                size = max(1, math.ceil(min(runs_a_second * _CHUNK_S, fair_share)))
                span = queue.popleft()
                queue.extendleft([span[size:]] if span[size:] else [])
                future = workers.executor.submit(compute_chunk, scenario, span[:size], scenario.stream, stop, each_step)
                running[future] = span[:size]
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                span = running.pop(future)
                chunk, seconds = future.result()
                assert chunk
                take(chunk)
                runs_a_second = len(chunk.runs) / max(seconds, 1e-6)
                queue.extendleft([span[len(chunk.runs) :]] if len(chunk.runs) < len(span) else [])
            tick()
    except KeyboardInterrupt:
        if stop:  # keep the runs that the threads have finished
            stop.set()
            for future in wait(running, timeout=0.3).done:
                if chunk := future.result()[0]:
                    take(chunk)
        raise
    except Exception as error:
        if workers.local or isinstance(error, EvacsimError):
            raise
        workers.capacity()  # which names the cause, if it can
        raise EvacsimError(f"the cluster failed ({error!r}). {RESUMES}") from error
    finally:
        if stop:
            stop.set()
        for future in running:
            future.cancel()
