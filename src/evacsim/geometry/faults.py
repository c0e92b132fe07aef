"""Raising the faults of a plan or a crowd as a `ScenarioError`."""

from evacsim.errors import Problem, ScenarioError

MOST_PROBLEMS = 50
"""The most problems that one error lists."""


def fault(path: str, message: str) -> ScenarioError:
    """Return the error for a single problem, at a dotted key such as `exits.2.at`."""
    return ScenarioError([Problem(path, message)])


def raise_any(problems: list[Problem]) -> None:
    """Raise ScenarioError with the first of some problems, if there are any."""
    if problems:
        raise ScenarioError(problems[:MOST_PROBLEMS])
