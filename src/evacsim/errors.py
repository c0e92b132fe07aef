"""The errors that evacsim raises on purpose."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches


class EvacsimError(Exception):
    """A failure whose message is meant for the user."""


class InputError(EvacsimError, ValueError):
    """A file, option or argument is wrong."""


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
        super().__init__(list(map(str, problems)), source)
        self.details = [problem if isinstance(problem, Problem) else Problem("", problem) for problem in problems]
        self.problems = list(map(str, problems))
        self.source = source

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        if len(self.problems) == 1:
            return prefix + self.problems[0]
        return f"{prefix}{len(self.problems)} problems" + "".join(f"\n  - {problem}" for problem in self.problems)


class InputWarning(UserWarning):
    """Input was read, on an assumption that the user should know of."""


def suggest(word: str, known: Sequence[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    folded = {name.casefold(): name for name in known}
    if word.casefold() in folded:
        return f"case matters: write {folded[word.casefold()]!r}"
    if close := get_close_matches(word.casefold()[:80], folded, n=1):
        return f"did you mean {folded[close[0]]!r}?"
    if not known:
        return "there are none"
    return "known here: " + ", ".join(known[:30]) + (", ..." if len(known) > 30 else "")


def brief(value: object) -> str:
    """A user's value, short enough to quote in a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
