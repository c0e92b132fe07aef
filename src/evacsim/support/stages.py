"""What is being set up just now, for a display to ask about from another thread."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


@dataclass(eq=False)
class Stage:
    """A step of set-up that is under way. If it counts its work, `done` of `total` items are over."""

    name: str
    total: int = 0
    done: int = 0

    def __str__(self) -> str:
        return f"{self.name}, {self.done:,} of {self.total:,}" if self.total > 1 else self.name


_under_way: list[Stage] = []


@contextmanager
def stage(name: str, total: int = 0) -> Iterator[Stage]:
    """Mark the block as a stage of set-up. Yields the `Stage`, so that the block can count what it has done."""
    current = Stage(name, total)
    _under_way.append(current)
    try:
        yield current
    finally:
        _under_way.remove(current)


def counted(name: str, items: Sequence[Item]) -> Iterator[Item]:
    """Yield the items, as a stage that lasts for the loop over them."""
    with stage(name, len(items)) as current:
        for item in items:
            yield item
            current.done += 1


def setting_up() -> str | None:
    """Return what to show of the set-up: the outermost stage that has a count, or else the innermost, or None."""
    stages = _under_way.copy()
    if not stages:
        return None
    for current in stages:
        if current.total > 1:
            return str(current)
    return str(stages[-1])
