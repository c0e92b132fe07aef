"""A report as plain data. No string in it is markup."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

Tone = Literal["good", "bad", "unsure", "plain"]
Numbers = np.ndarray | Sequence[float]


@dataclass(frozen=True)
class Series:
    """One curve. A `rule` is a vertical line at each x. `colour` is a place in the palette."""

    x: Numbers
    y: Numbers
    label: str = ""
    kind: Literal["line", "dashed", "dotted", "points", "marked", "bars", "rule"] = "line"
    colour: int = 0
    interval: tuple[Numbers, Numbers] | None = None


@dataclass(frozen=True)
class Chart:
    """Curves on one pair of axes. `name` is its file's name."""

    name: str
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log_x: bool = False
    log_y: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_names: Sequence[str] = ()


@dataclass(frozen=True)
class Maps:
    """Lattices side by side, with values from 0 to 1 and NaN where no one stands. Pages show them; terminals do not."""

    name: str
    title: str
    scale_label: str
    panels: Sequence[tuple[str, np.ndarray]]
    walls: np.ndarray | None = None
    exits: Sequence[tuple[str, Sequence[tuple[int, int]]]] = ()
    outline: tuple[Numbers, Numbers] | None = None


@dataclass(frozen=True)
class Figures:
    """Figures that stand side by side."""

    figures: Sequence[Chart | Maps]


@dataclass(frozen=True)
class Statement:
    """A paragraph that starts with an emphasised `lead`."""

    lead: str
    text: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Facts:
    """Labelled lines."""

    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Listing:
    """A file's text."""

    text: str


Block = Figures | Statement | Facts | Table | Heading | Listing


@dataclass
class Document:
    """`appendix` goes on pages and into figure files, but not to the terminal."""

    title: str
    subtitle: str
    blocks: list[Block]
    appendix: list[Block] = field(default_factory=list)

    def figures(self) -> list[Chart | Maps]:
        return [one for block in self.blocks + self.appendix if isinstance(block, Figures) for one in block.figures]
