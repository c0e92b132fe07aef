"""What is being set up just now, for a display to ask about from another thread."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


@dataclass(eq=False)
class Stage:
    name: str
    total: int = 0
    done: int = 0

    def __str__(self) -> str:
        return f"{self.name}, {self.done:,} of {self.total:,}" if self.total > 1 else self.name


_under_way: list[Stage] = []


@contextmanager
def stage(name: str, total: int = 0) -> Iterator[Stage]:
    current = Stage(name, total)
    _under_way.append(current)
    try:
        yield current
    finally:
        _under_way.remove(current)


def counted(name: str, items: Sequence[Item]) -> Iterator[Item]:
    """The items, as a stage that lasts for the loop over them."""
    with stage(name, len(items)) as current:
        for item in items:
            yield item
            current.done += 1


def setting_up() -> str | None:
    """The outermost stage that has a count, or else the innermost."""
    stages = _under_way.copy()
    if not stages:
        return None
    return str(next((one for one in stages if one.total > 1), stages[-1]))
