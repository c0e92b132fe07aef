"""A report as plain data. No string in it is markup."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

if TYPE_CHECKING:
    from evacsim.geometry.drawing import Drawing, FloorDrawing

Tone = Literal["good", "bad", "unsure", "lead", "plain"]
Numbers = np.ndarray | Sequence[float]


@dataclass(frozen=True)
class Series:
    """One curve. A `rule` is a vertical line at each x. `colour` is a place in the palette.

    A `band` fills its `interval`.
    """

    x: Numbers
    y: Numbers
    label: str = ""
    kind: Literal["line", "dashed", "dotted", "points", "marked", "bars", "rule", "band"] = "line"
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
    legend_title: str = ""
    x_is_clock: bool = False  # x is minutes, and a figure labels them as 4:30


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
class Heat:
    """The seconds for which each cell is queued on in a run, by floor.

    Each array is indexed [y, x], and its cells count from `corner`, in metres. `most_s` is the top of the colour scale.
    """

    seconds: dict[int, np.ndarray]
    corner: tuple[float, float]
    cell_m: float
    most_s: float


@dataclass(frozen=True)
class FloorPlans:
    """Floors in metres. `people` has rows of x, y and floor. Terminals show only those with `heat`."""

    name: str
    title: str
    drawing: "Drawing"
    storeys: Sequence["FloorDrawing"]
    closed: frozenset[str]
    people: np.ndarray | None = None
    heat: Heat | None = None
    width_in: float = 7.0
    marked: frozenset[str] = frozenset()  # the busiest openings
    case: str = ""


Figure = Chart | Maps | FloorPlans


@dataclass(frozen=True)
class Figures:
    """Figures that stand side by side."""

    figures: Sequence[Figure]
    on_page_only: bool = False


@dataclass(frozen=True)
class Player:
    """Recorded runs, as player.js takes them. Only a page shows it."""

    data: dict[str, Any]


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
    """Rows of text under a header.

    With `brief`, a terminal shows only so many rows, and a page folds away what exceeds a few times that.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    brief: int | None = None


@dataclass(frozen=True)
class Heading:
    """The title of the blocks that follow it."""

    text: str


@dataclass(frozen=True)
class Listing:
    """A file's text. A page folds it away under its title."""

    title: str
    text: str


@dataclass(frozen=True)
class Folded:
    """Blocks that a page folds away under a title, and so does not print."""

    title: str
    blocks: Sequence["Block"]


Block = Folded | Figures | Statement | Facts | Table | Heading | Listing | Player


@dataclass
class Document:
    """A whole report. `appendix` goes on pages and into figure files, but not to the terminal."""

    title: str
    subtitle: str
    blocks: list[Block]
    appendix: list[Block] = field(default_factory=list)

    def figures(self) -> list[Figure]:
        """Return every figure in order, those that are folded away or in the appendix included."""
        blocks = unfolded(self.blocks + self.appendix)
        return [figure for block in blocks if isinstance(block, Figures) for figure in block.figures]


def unfolded(blocks: Sequence[Block]) -> list[Block]:
    """Return the blocks with each `Folded` one replaced by what it holds."""
    flat: list[Block] = []
    for block in blocks:
        if isinstance(block, Folded):
            flat.extend(block.blocks)
        else:
            flat.append(block)
    return flat
