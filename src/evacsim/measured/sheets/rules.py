"""Ordered rules, by which each question about a sheet is answered.

A rule is a function. Its name says when it applies, and its docstring gives the reason. It returns its answer, or None
to pass the question on to the next rule. Where a rule finds that several answers fit, it raises `Unclear`.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

Case = TypeVar("Case")
Answer = TypeVar("Answer")


def first_answer(rules: Iterable[Callable[[Case], Answer | None]], case: Case) -> Answer | None:
    """Return the answer of the first rule that applies to the case, or None if none does."""
    for rule in rules:
        answer = rule(case)
        if answer is not None:
            return answer
    return None
