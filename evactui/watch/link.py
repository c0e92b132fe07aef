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
_PATIENCE_S = 5.0  # after this, a question counts as lost
_EVEN_SHARE = 0.85  # of the rate, at which frames are spaced
_PEAK_SHARE = 0.95  # of the rate, which no single second may pass
_NEXT_FRAME = 1.3  # room is kept for a frame this many times the largest recent one
_MOST_QUEUED_WRITES = 2
_STDIN, _STDERR = 0, 2  # Textual draws on stderr
_HANGUP_POLL_S = 0.5
_HUNG_UP = 129  # the exit status of a process that SIGHUP ended


class Budget:
    """A limit on the rate of what is sent. It holds evenly, and in every single second as long as frames are alike."""

    def __init__(self, bytes_per_s: float) -> None:
        self._rate = bytes_per_s
        self._sent: deque[tuple[float, int]] = deque()
        self._paid_at = 0.0

    def spend(self, size: int, now: float) -> None:
        """Record that `size` bytes were sent at the time `now`, in seconds."""
        self._sent.append((now, size))
        self._paid_at = max(self._paid_at, now) + size / (_EVEN_SHARE * self._rate)

    def is_spent(self, now: float) -> bool:
        """Return whether a frame at the time `now` would come too soon, or be too much for the last second."""
        while self._sent and self._sent[0][0] < now - 1:
            self._sent.popleft()
        sizes = [size for _, size in self._sent]
        with_next_frame = sum(sizes) + _NEXT_FRAME * max(sizes, default=0)
        return now < self._paid_at or with_next_frame > _PEAK_SHARE * self._rate


class Link:
    """The connection to the terminal, which tells when to drop a frame.

    SSH buffers megabytes, so a slow link never makes a write block: the picture just falls behind, and so do the
    answers to keys. Each frame is therefore followed by a question that the terminal answers once it has drawn it.
    Terminals that do not answer are paced by their write queue alone.
    """

    def __init__(self, driver: Driver | None, bytes_per_s: float = math.inf) -> None:
        self._driver = None if driver is None or driver.is_headless else driver
        self._asked: deque[float] = deque()
        self._answers = False
        self._budget = Budget(bytes_per_s)
        if self._driver:
            self._count_writes(self._driver)

    def _count_writes(self, driver: Driver) -> None:
        """Charge all that the driver writes to the budget."""
        write = driver.write

        def counted(data: str) -> None:
            self._budget.spend(len(data.encode(errors="replace")), time.monotonic())
            write(data)

        driver.write = counted  # type: ignore[method-assign]

    @property
    def is_behind(self) -> bool:
        """Whether the next frame should be dropped, since the budget is spent or earlier ones are still on the way."""
        if self._driver is None:
            return False
        if self._budget.is_spent(time.monotonic()) or self._writes_are_waiting():
            return True
        if not self._answers:
            return False
        while self._asked and time.monotonic() - self._asked[0] > _PATIENCE_S:
            self._asked.popleft()
        return len(self._asked) >= _FRAMES_IN_FLIGHT

    def _writes_are_waiting(self) -> bool:
        """Return whether writes have piled up in Textual's queue, or the terminal takes no more just now."""
        writer = getattr(self._driver, "_writer_thread", None)
        queue = getattr(writer, "_queue", None)
        if queue and queue.qsize() > _MOST_QUEUED_WRITES:
            return True
        _, writable, _ = select.select([], [_STDERR], [], 0)
        return not writable

    @property
    def awaits_answer(self) -> bool:
        """Whether a terminal that is known to answer still owes an answer."""
        return self._answers and bool(self._asked)

    def frame_sent(self) -> None:
        """Follow a frame with a question to the terminal, unless enough are unanswered already."""
        if self._driver and len(self._asked) < _FRAMES_IN_FLIGHT:
            self._asked.append(time.monotonic())
            self._driver.write(_ASK_POSITION)

    def close(self) -> None:
        """Ask nothing more."""
        self._driver = None

    def answered(self) -> None:
        """Record that the terminal has answered the oldest question."""
        self._answers = True
        if self._asked:
            self._asked.popleft()


def leave_on_hangup() -> None:
    """End the process when its terminal goes, even if SIGHUP is ignored: Textual would spin for ever."""

    def wait() -> None:
        while os.isatty(_STDIN):  # a terminal that has hung up is none any more
            time.sleep(_HANGUP_POLL_S)
        os._exit(_HUNG_UP)

    threading.Thread(target=wait, daemon=True).start()
