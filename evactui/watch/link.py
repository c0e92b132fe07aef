"""The connection to the terminal: not sending faster than it carries, and leaving when it is gone."""

import math
import os
import select
import threading
import time
from collections import deque

from textual.driver import Driver

_ASK_POSITION = "\x1b[2;1H\x1b[6n"  # from row 2, since the answer from row 1 reads as a function key
_FRAMES_IN_FLIGHT = 2
_PATIENCE_S = 5.0
_EVEN_SHARE = 0.85


class Budget:
    """Keeps what is sent under a rate: evenly, and in every single second as long as frames are alike."""

    def __init__(self, bytes_a_second: float) -> None:
        self._rate = bytes_a_second
        self._sent: deque[tuple[float, int]] = deque()
        self._paid_at = 0.0

    def spend(self, size: int, now: float) -> None:
        self._sent.append((now, size))
        self._paid_at = max(self._paid_at, now) + size / (_EVEN_SHARE * self._rate)

    def is_spent(self, now: float) -> bool:
        while self._sent and self._sent[0][0] < now - 1:
            self._sent.popleft()
        sizes = [size for _, size in self._sent]
        return now < self._paid_at or sum(sizes) + 1.3 * max(sizes, default=0) > 0.95 * self._rate


class Link:
    """Tells when to drop a frame.

    SSH buffers megabytes, so a slow link never makes a write block: the picture just falls behind, and so do the
    answers to keys. Each frame is therefore followed by a question that the terminal answers once it has drawn it.
    Terminals that do not answer are paced by their write queue alone.
    """

    def __init__(self, driver: Driver | None, bytes_a_second: float = math.inf) -> None:
        self._driver = None if driver is None or driver.is_headless else driver
        self._asked: deque[float] = deque()
        self._answers = False
        self._budget = Budget(bytes_a_second)
        if self._driver:
            self._count_writes(self._driver)

    def _count_writes(self, driver: Driver) -> None:
        write = driver.write

        def counted(data: str) -> None:
            self._budget.spend(len(data.encode(errors="replace")), time.monotonic())
            write(data)

        driver.write = counted  # type: ignore[method-assign]

    @property
    def is_behind(self) -> bool:
        if self._driver is None:
            return False
        if self._budget.is_spent(time.monotonic()):
            return True
        queue = getattr(getattr(self._driver, "_writer_thread", None), "_queue", None)
        if (queue and queue.qsize() > 2) or not select.select([], [2], [], 0)[1]:
            return True
        while self._answers and self._asked and time.monotonic() - self._asked[0] > _PATIENCE_S:
            self._asked.popleft()
        return self._answers and len(self._asked) >= _FRAMES_IN_FLIGHT

    @property
    def awaits_answer(self) -> bool:
        return self._answers and bool(self._asked)

    def frame_sent(self) -> None:
        if self._driver and len(self._asked) < _FRAMES_IN_FLIGHT:
            self._asked.append(time.monotonic())
            self._driver.write(_ASK_POSITION)

    def close(self) -> None:
        """Ask nothing more."""
        self._driver = None

    def answered(self) -> None:
        self._answers = True
        if self._asked:
            self._asked.popleft()


def leave_on_hangup() -> None:
    """End the process when its terminal goes, even if SIGHUP is ignored: Textual would spin for ever."""

    def wait() -> None:
        while os.isatty(0):  # a terminal that has hung up is none any more
            time.sleep(0.5)
        os._exit(129)

    threading.Thread(target=wait, daemon=True).start()
