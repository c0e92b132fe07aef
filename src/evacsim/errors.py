"""The errors that evacsim raises on purpose."""

from collections.abc import Sequence
from difflib import get_close_matches


class EvacsimError(Exception):
    """A failure whose message is meant for the user."""


class InputError(EvacsimError, ValueError):
    """A file, option or argument is wrong."""


class StorageError(EvacsimError):
    """Something could not be written or read back."""


class ScenarioError(InputError):
    """A scenario has faults. Each of `problems` names a key or line, and the cause."""

    def __init__(self, problems: Sequence[str], source: str = "") -> None:
        super().__init__(list(problems), source)
        self.problems = list(problems)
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
