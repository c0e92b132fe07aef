"""The errors that evacsim raises on purpose."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

_LONGEST_QUOTE = 60  # characters
_LONGEST_COMPARED = 80  # characters; comparing a longer word costs time, and finds nothing
_MOST_LISTED = 30


class EvacsimError(Exception):
    """A failure whose message is meant for the user."""


class InputError(EvacsimError, ValueError):
    """A file, option or argument is wrong."""


class ListedError(InputError):
    """An error whose message has several `lines`. A line break within one of them is a user's text."""

    def __init__(self, lines: Sequence[str]) -> None:
        super().__init__(list(lines))
        self.lines = list(lines)

    def __str__(self) -> str:
        return "\n".join(self.lines)


class StorageError(EvacsimError):
    """Something could not be written or read back."""


@dataclass(frozen=True)
class Problem:
    """One fault of a scenario. `path` is its dotted key, such as `exits.2.at`, or empty if it has none."""

    path: str
    message: str

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message

    def under(self, parent: str) -> "Problem":
        """Return the same problem, with its path counted from a table further out."""
        return Problem(f"{parent}.{self.path}" if self.path else parent, self.message)


class ScenarioError(InputError):
    """A scenario has faults. `details` holds them as `Problem`s, and `problems` as the lines that a user reads."""

    def __init__(self, problems: Sequence[Problem | str], source: str = "") -> None:
        """Take the faults, and the file or other `source` that has them. Plain text is a problem without a path."""
        self.details = [problem if isinstance(problem, Problem) else Problem("", problem) for problem in problems]
        self.problems = [str(problem) for problem in problems]
        super().__init__(list(self.problems), source)
        self.source = source

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        if len(self.problems) == 1:
            return prefix + self.problems[0]
        return f"{prefix}{len(self.problems)} problems" + "".join(f"\n  - {problem}" for problem in self.problems)


class InputWarning(UserWarning):
    """Input was read, on an assumption that the user should know of."""


def nearest_name(word: str, known: Sequence[str]) -> str | None:
    """Return the known name that is most like `word`, whatever its case, or None if none is close."""
    by_folded = {name.casefold(): name for name in known}
    if word.casefold() in by_folded:
        return by_folded[word.casefold()]
    matches = get_close_matches(word.casefold()[:_LONGEST_COMPARED], by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, known: Sequence[str]) -> str:
    """Return the end of a message about an unknown word: the nearest known one, or else all of them."""
    if not known:
        return "there are none"
    nearest = nearest_name(word, known)
    if nearest is None:
        more = ", ..." if len(known) > _MOST_LISTED else ""
        return "known here: " + ", ".join(known[:_MOST_LISTED]) + more
    if nearest.casefold() == word.casefold():
        return f"case matters: write {nearest!r}"
    return f"did you mean {nearest!r}?"


def brief(value: object) -> str:
    """Return the repr of a user's value, cut short enough to quote in a message."""
    text = repr(value)
    if len(text) <= _LONGEST_QUOTE:
        return text
    return text[: _LONGEST_QUOTE - len("...")] + "..."
