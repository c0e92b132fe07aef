"""A value for each cell of a plan, as palette codes."""

from dataclasses import dataclass

import numpy as np

from evacsim.geometry.building.parts import Building
from evacsim.geometry.grid.plan import Plan
from evactui.report.terminal.palette import FIELD, HEAT, LEVELS

_FAINTEST = 0.02  # the share of the longest time below which a cell is not shaded
_NEARLY_ZERO = 1e-9  # keeps a divisor above 0
_MOST_SAMPLES_ACROSS = 4  # a character


@dataclass(frozen=True, eq=False)
class Shading:
    """Codes indexed [y, x], 0 for none, on cells that count from `corner`."""

    codes: np.ndarray
    corner: tuple[float, float]
    cell_m: float

    def over(self, x: np.ndarray, y: np.ndarray, width_m: float) -> np.ndarray:
        """Return the highest code under each character of this width, sampled round its middle (x, y) in metres."""
        codes = np.pad(self.codes, 1)  # points off the plan are clipped to this border
        highest = np.zeros(x.shape, np.uint8)
        across = min(int(width_m / self.cell_m) + 1, _MOST_SAMPLES_ACROSS)
        corner_x, corner_y = self.corner
        for east in (np.arange(across) + 0.5) / across - 0.5:
            for north in (np.arange(2 * across) + 0.5) / across - 1:
                column = np.floor((x + east * width_m - corner_x) / self.cell_m).astype(int) + 1
                row = np.floor((y + north * width_m - corner_y) / self.cell_m).astype(int) + 1
                sampled = codes[row.clip(0, len(codes) - 1), column.clip(0, codes.shape[1] - 1)]
                np.maximum(highest, sampled, out=highest)
        return highest


def field_codes(field: np.ndarray) -> np.ndarray:
    """Return the palette codes of a field of distances, from near to far; 0 where there is no way out."""
    codes, reached = np.zeros(field.shape, np.uint8), np.isfinite(field)
    if reached.any():
        distance = field[reached] - field[reached].min()
        codes[reached] = FIELD + (distance / (distance.max() + _NEARLY_ZERO) * LEVELS).astype(int)
    return codes


def heat_codes(seconds: np.ndarray, most: float) -> np.ndarray:
    """Return the palette codes of times spent queuing, on a scale up to `most` seconds; 0 for next to none."""
    levels = np.minimum(seconds / max(most, _NEARLY_ZERO) * LEVELS, LEVELS - 1).astype(np.uint8)
    return np.where(seconds > _FAINTEST * most, HEAT + levels, 0).astype(np.uint8)


def queue_maps(plan: Plan | Building, cells: np.ndarray, seconds: np.ndarray) -> dict[int, np.ndarray]:
    """Return for each floor with a queue the seconds for which someone queues on a cell, indexed [y, x].

    `cells` are flat indices into [storey, y, x], and `seconds` has an entry for each.
    """
    storey, cell = np.divmod(cells, plan.height * plan.width)
    maps = {}
    for index in np.unique(storey).tolist():
        here = storey == index
        image = np.bincount(cell[here], seconds[here], plan.height * plan.width).reshape(plan.height, plan.width)
        maps[plan.floors[index]] = _evened(image) if isinstance(plan, Building) else image
    return maps


def _evened(image: np.ndarray) -> np.ndarray:
    """Blur an image with its neighbouring cells.

    A building's places are fitted to its rooms, so a cell may hold two of them or none.
    """
    padded = np.pad(image, 1)
    rows = (padded[:-2] + 2 * padded[1:-1] + padded[2:]) / 4
    return (rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]) / 4
