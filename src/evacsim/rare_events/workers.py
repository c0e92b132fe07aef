"""Repeats on several processes. Threads would not help, since much of a repeat is Python."""

import itertools
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

from evacsim.errors import EvacsimError
from evacsim.rare_events.method import Method
from evacsim.rare_events.walker import Repeat


def repeats_of(method: Method, jobs: int) -> Generator[Repeat, None, None]:
    """Yield repeats without end, in the order of their numbers, so that the jobs cannot change when a search stops."""
    if jobs == 1:
        yield from map(method.repeat, itertools.count())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        pending = deque(pool.submit(method.repeat, index) for index in range(2 * jobs))
        for index in itertools.count(2 * jobs):
            yield pending.popleft().result()
            pending.append(pool.submit(method.repeat, index))
    except BrokenExecutor:
        raise EvacsimError(
            'a worker died. Use fewer jobs if memory is short; a script needs `if __name__ == "__main__":` for several'
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Make a worker leave Ctrl-C to its parent, and end when the parent does."""

    def leave_with_it() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_it, daemon=True).start()
