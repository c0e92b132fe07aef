"""How results show at the prompt and in a notebook. They use only the total times, so that showing is quick."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from evacsim.ensemble.collection import Collection
from evacsim.errors import brief
from evacsim.stats.inference import quantile
from evacsim.support.markup import facts_html, table_html

_MOST_POINTS = 30
_FIGURES = ["Runs", "Unfinished", "Median", "95th percentile", "Slowest", "Tipped"]
Points = list[tuple[dict[str, Any], Collection]]


def results_repr(runs: Collection, each_step: str | None) -> str:
    count, unfinished, median, p95, *_ = _figures(runs)
    name = brief(runs.scenario.name) + (f" with {each_step}" if each_step else "")
    size = "1 run" if runs.count == 1 else f"{count} runs"
    if unfinished != "0":
        size += f" ({unfinished} unfinished)"
    return f"<Results of {name}: {size}, median {median}, p95 {p95}>"


def results_html(runs: Collection, each_step: str | None, folder: Path | None) -> str:
    facts = [*zip(_FIGURES, _figures(runs), strict=True), ("Seed", str(runs.scenario.run.seed))]
    if each_step:
        facts.append(("Before each step", each_step))
    facts.append(("Stored", f"in {folder}" if folder else "no"))
    return facts_html(f"Results of {runs.scenario.name}", facts)


def sweep_repr(points: Points) -> str:
    settings, first = points[0]
    size = "1 point" if len(points) == 1 else f"{len(points):,} points"
    return f"<Sweep of {brief(first.scenario.name)} over {', '.join(settings)}: {size}>"


def sweep_html(points: Points, each_step: str | None) -> str:
    keys, first = points[0]
    title = f"Sweep of {first.scenario.name}" + (f" with {each_step}" if each_step else "")
    if len(points) > _MOST_POINTS:
        title += f": the first {_MOST_POINTS} of {len(points):,} points"
    rows = [[*(str(settings[key]) for key in keys), *_figures(runs)] for settings, runs in points[:_MOST_POINTS]]
    return table_html(title, [*keys, *_FIGURES], rows)


def comparison_html(names: list[str], cases: list[Collection]) -> str:
    rows = [[name, *_figures(runs)] for name, runs in zip(names, cases, strict=True)]
    return table_html("Comparison with the first case", ["Case", *_FIGURES], rows)


def _figures(runs: Collection) -> list[str]:
    ordered = np.sort(runs.total_steps()) * runs.scenario.units.step_s
    times = [quantile(ordered, 0.5), quantile(ordered, 0.95), ordered[-1]]
    tipped_step = runs.table()[0]["tipped_step"]
    tipped = f"{np.count_nonzero(tipped_step > 0):,}" if (tipped_step >= 0).any() else "does not apply"
    return [f"{runs.count:,}", f"{np.isinf(ordered).sum():,}", *map(_seconds, times), tipped]


def _seconds(time_s: float | None) -> str:
    return f"{time_s:,.1f} s" if time_s is not None and math.isfinite(time_s) else "unknown"
