"""A test case, and what comes of running it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evacsim.verification.bench import Bench

Numbers = np.ndarray | Sequence[float]


@dataclass(frozen=True)
class Curve:
    label: str
    x: Numbers
    y: Numbers
    kind: Literal["marked", "line", "dashed", "points"] = "marked"


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]


@dataclass(frozen=True)
class Outcome:
    """`reason` says why a case fails, where that is known."""

    passed: bool
    figure: str
    values: dict[str, float]
    plots: Sequence[Plot] = ()
    reason: str = ""


@dataclass(frozen=True)
class Case:
    """`run` gets a bench that is set to `scenario`. `fitted` names a constant or key that decides the figure."""

    name: str
    scenario: str
    criterion: str
    run: Callable[[Bench], Outcome]
    published: str = ""
    fitted: str = ""
    is_small: bool = True


def joined(values: Numbers, digits: int = 1) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)
