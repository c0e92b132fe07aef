"""A test case, and what comes of running it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evacsim.verification.bench import Bench

Numbers = np.ndarray | Sequence[float]


@dataclass(frozen=True)
class Curve:
    """One series of a plot."""

    label: str
    x: Numbers
    y: Numbers
    kind: Literal["marked", "line", "dashed", "points"] = "marked"


@dataclass(frozen=True)
class Plot:
    """The data of a chart, which the report draws."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]


@dataclass(frozen=True)
class Outcome:
    """Whether a case passed, with its `figure` in words and its `values` as numbers.

    `reason` says why a case fails, where that is known.
    """

    passed: bool
    figure: str
    values: dict[str, float]
    plots: Sequence[Plot] = ()
    reason: str = ""


@dataclass(frozen=True)
class Case:
    """A test of the building rules, with its `criterion` and what others have `published` for it.

    `run` gets a bench that is set to `scenario`. `fitted` names a constant or key that decides the figure. A case that
    `is_small` is quick enough for the test suite.
    """

    name: str
    scenario: str
    criterion: str
    run: Callable[[Bench], Outcome]
    published: str = ""
    fitted: str = ""
    is_small: bool = True


def joined(values: Numbers, digits: int = 1) -> str:
    """Return numbers as a list with commas, each with so many decimals."""
    return ", ".join(f"{value:.{digits}f}" for value in values)
