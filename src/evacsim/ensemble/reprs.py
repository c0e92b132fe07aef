"""How results show at the prompt and in a notebook. They use only the total times, so that showing is quick."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from evacsim.ensemble.chunk import COULD_NOT_TIP
from evacsim.ensemble.collection import Collection
from evacsim.errors import brief
from evacsim.stats.inference import quantile
from evacsim.support.markup import facts_html, table_html

_MOST_POINTS = 30
_HEADINGS = ["Runs", "Unfinished", "Median", "95th percentile", "Slowest", "Tipped"]
Points = list[tuple[dict[str, Any], Collection]]


class _Figures(NamedTuple):
    """The text under each of `_HEADINGS`."""

    runs: str
    unfinished: str
    median: str
    p95: str
    slowest: str
    tipped: str


def results_repr(runs: Collection, each_step: str | None) -> str:
    """Return one line on a batch: its name, its size, and the median and 95th percentile of its total times."""
    figures = _figures(runs)
    name = brief(runs.scenario.name)
    if each_step:
        name += f" with {each_step}"
    size = "1 run" if runs.count == 1 else f"{figures.runs} runs"
    if np.isinf(runs.total_steps()).any():
        size += f" ({figures.unfinished} unfinished)"
    return f"<Results of {name}: {size}, median {figures.median}, p95 {figures.p95}>"


def results_html(runs: Collection, each_step: str | None, folder: Path | None) -> str:
    """Return a table of a batch's main figures, its seed and its folder."""
    facts = [*zip(_HEADINGS, _figures(runs), strict=True), ("Seed", str(runs.scenario.run.seed))]
    if each_step:
        facts.append(("Before each step", each_step))
    facts.append(("Stored", f"in {folder}" if folder else "no"))
    return facts_html(f"Results of {runs.scenario.name}", facts)


def sweep_repr(points: Points) -> str:
    """Return one line on a sweep: its scenario, its keys and its number of points."""
    settings, first = points[0]
    size = "1 point" if len(points) == 1 else f"{len(points):,} points"
    return f"<Sweep of {brief(first.scenario.name)} over {', '.join(settings)}: {size}>"


def sweep_html(points: Points, each_step: str | None) -> str:
    """Return a table with the settings and main figures of a sweep's first points."""
    keys, first = points[0]
    title = f"Sweep of {first.scenario.name}"
    if each_step:
        title += f" with {each_step}"
    if len(points) > _MOST_POINTS:
        title += f": the first {_MOST_POINTS} of {len(points):,} points"
    rows = [[*(str(settings[key]) for key in keys), *_figures(runs)] for settings, runs in points[:_MOST_POINTS]]
    return table_html(title, [*keys, *_HEADINGS], rows)


def comparison_html(names: list[str], cases: list[Collection]) -> str:
    """Return a table with the main figures of each case."""
    rows = [[name, *_figures(runs)] for name, runs in zip(names, cases, strict=True)]
    return table_html("Comparison with the first case", ["Case", *_HEADINGS], rows)


def _figures(runs: Collection) -> _Figures:
    """Return the main figures of a batch as text."""
    ordered = np.sort(runs.total_steps()) * runs.scenario.units.step_s
    rows, _ = runs.table()
    could_tip = (rows["tipped_step"] != COULD_NOT_TIP).any()
    return _Figures(
        runs=f"{runs.count:,}",
        unfinished=f"{np.isinf(ordered).sum():,}",
        median=_seconds(quantile(ordered, 0.5)),
        p95=_seconds(quantile(ordered, 0.95)),
        slowest=_seconds(ordered[-1]),
        tipped=f"{np.count_nonzero(rows['tipped_step'] > 0):,}" if could_tip else "does not apply",
    )


def _seconds(time_s: float | None) -> str:
    """Return a time with its unit, or "unknown" for one that depends on an unfinished run."""
    return f"{time_s:,.1f} s" if time_s is not None and math.isfinite(time_s) else "unknown"
