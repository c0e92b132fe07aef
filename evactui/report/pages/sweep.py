"""The report on a sweep."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from evacsim.ensemble.records import BatchSummary, Smallest, SweepPoint, SweepSummary
from evacsim.ensemble.sweep import setting_text
from evactui.report.document import Block, Chart, Document, Figures, Heading, Series, Statement, Table
from evactui.report.sections import answer, micro_macro
from evactui.report.sections.answer import guard_statements, warning_statements
from evactui.report.words import VERDICTS, chance, count, duration, made_runs, number, time_unit

Reading = Callable[[BatchSummary], float | None]
"""Takes one figure from a batch's summary."""

# The unit that the end of a key stands for. The first that matches counts.
_UNITS = (("_m_s", "m/s"), ("_m", "m"), ("_s", "s"), ("per_m2", "people/m²"), ("count", "people"))
_FITTING_RATIOS = {"fits from 0.8": 0.8, "to 1.25": 1.25}  # the band in which the micro-macro relation holds
_HEADROOM = 1.05  # of the y axis, so that curves clear the frame


def sweep_document(summary: SweepSummary) -> Document:
    """Return the report on a sweep: the smallest value that meets any limit, each point's times, and their charts."""
    points = summary["points"]
    keys, first = list(points[0]["set"]), points[0]["summary"]
    can_tip = any(point["summary"]["tipped_share"] is not None for point in points)
    blocks: list[Block] = []
    for point in points:
        blocks += guard_statements(point["summary"], f"Warning at {_settings(point['set'])}:")
    blocks += [_smallest(smallest, first["limit"]["seconds"]) for smallest in summary.get("smallest", ())]
    blocks.append(_table(points, keys, can_tip))
    blocks += _warnings(points)
    blocks.append(Figures(_time_charts(points, can_tip)))
    blocks += _relation_blocks(points, keys)
    subtitle = count(len(points), "point")
    if "run.seed" not in keys:
        subtitle += f" · seed {first['seed']}"
    return Document(first["name"], subtitle, blocks)


def _warnings(points: list[SweepPoint]) -> list[Block]:
    """Return each point's lesser warnings, and the first note on calibration that any point has."""
    blocks: list[Block] = []
    for point in points:
        blocks += warning_statements(point["summary"], f"Warning at {_settings(point['set'])}:")
    for point in points:
        note = point["summary"]["calibration"]
        if note:
            blocks.append(Statement("Note:", note, "unsure"))
            break
    return blocks


def _relation_blocks(points: list[SweepPoint], keys: list[str]) -> list[Block]:
    """Return the part on the micro-macro relation: each point's spread ratio and verdict."""
    rows = []
    for point in points:
        relation = point["summary"]["micro_macro"]
        verdict, _ = VERDICTS[relation["verdict"]]
        rows.append([*_values(point, keys), number(relation["spread_ratio"]), verdict])
    chart = _chart(points, "sweep-verdict", "Spread ratio", "true over predicted sd", {"": _ratio}, _FITTING_RATIOS)
    return [
        Heading(micro_macro.HEADING),
        Statement("", micro_macro.INTRODUCTION),
        Table([*keys, "Spread ratio", "The prediction"], rows),
        Figures([chart]),
    ]


def _ratio(summary: BatchSummary) -> float | None:
    """Return the sd of the simulated total times over the predicted one."""
    return summary["micro_macro"]["spread_ratio"]


def _tipped(summary: BatchSummary) -> float | None:
    """Return the percentage of runs that tipped, or None if none can."""
    return None if summary["tipped_share"] is None else 100 * summary["tipped_share"]


def _settings(settings: dict[str, object]) -> str:
    """Write settings as key=value, key=value."""
    return ", ".join(f"{key}={setting_text(value)}" for key, value in settings.items())


def _values(point: SweepPoint, keys: list[str]) -> list[str]:
    """Write the value that each of these keys has at a point."""
    return [setting_text(point["set"][key]) for key in keys]


def _smallest(smallest: Smallest, limit_s: float) -> Statement:
    """Say which is the smallest value of a key that meets the limit, and how far that can be trusted."""
    key, value, sure_value = smallest["key"], smallest["value"], smallest["sure_value"]
    goal = f"meets the limit of {duration(limit_s)} in 95% of runs"
    if smallest["set"]:
        goal += f" with {_settings(smallest['set'])}"
    if value is None:
        return Statement(f"No value of {key} that was tried {goal}.", "", "bad")
    warnings = []
    if smallest["is_first"]:
        warnings.append("It is the smallest that was tried, so a smaller one may do too.")
    if smallest["fails_again_at"] is not None:
        warnings.append(f"The larger value {smallest['fails_again_at']:g} misses it.")
    if sure_value != value:
        remedy = "more runs may" if sure_value is None else f"at {sure_value:g} they do"
        warnings.append(f"These runs do not yet show that with 95% confidence; {remedy}.")
    return Statement(f"The smallest {key} that {goal} is {value:g}.", " ".join(warnings), "lead")


def _table(points: list[SweepPoint], keys: list[str], can_tip: bool) -> Table:
    """Return the table with a row for each point."""
    first = points[0]["summary"]
    header = [*keys, "Runs", "Median", "Mean", "95th percentile"]
    if can_tip:
        header.append("Tipped")
    if "limit" in first:
        header.append(f"Over {duration(first['limit']['seconds'])}")
    if any(point["summary"]["rules"] == "building" for point in points):
        header.append("Bottleneck")
    rows = [_values(point, keys) + _result_cells(point["summary"], can_tip) for point in points]
    return Table(header, [row + [""] * (len(header) - len(row)) for row in rows])


def _result_cells(summary: BatchSummary, can_tip: bool) -> list[str]:
    """Return one point's runs and times, and its tipping, misses and bottleneck where they apply."""
    total, runs = summary["total_time"], made_runs(summary)
    cells = [f"{runs:,}"]
    cells += [duration(value, "unfinished") for value in (total["median"], total["mean"], total["p95"])]
    if summary["tipped_share"] is not None:
        cells.append(chance(summary["tipped_share"], summary["tipped_share_ci"], runs, brief=True))
    elif can_tip:
        cells.append("–")
    if "limit" in summary:
        cells.append(chance(summary["limit"]["simulated"], summary["limit"]["simulated_ci"], runs, brief=True))
    if summary["rules"] == "building":
        bottleneck = answer.limiting(summary)
        if bottleneck:
            cells.append(bottleneck["name"] or "a gap")
        else:
            cells.append("none")
    return cells


def _time_charts(points: list[SweepPoint], can_tip: bool) -> list[Chart]:
    """Return the charts of total times, and of tipping. With several keys, each percentile has its own."""
    first = points[0]["summary"]
    unit, unit_s = time_unit(max(point["summary"]["total_time"]["p95"] or 0 for point in points))
    limit = {"limit": first["limit"]["seconds"] / unit_s} if "limit" in first else {}
    readings: dict[str, Reading] = {
        "median": lambda summary: (summary["total_time"]["median"] or np.nan) / unit_s,
        "95th percentile": lambda summary: (summary["total_time"]["p95"] or np.nan) / unit_s,
    }
    if len(points[0]["set"]) == 1:
        charts = [_chart(points, "sweep-times", "Total time", unit, readings, limit)]
    else:
        charts = [
            _chart(points, name, f"Total time, {label}", unit, {"": readings[label]}, limit)
            for name, label in (("sweep-times", "median"), ("sweep-times-p95", "95th percentile"))
        ]
    if can_tip:
        charts.append(_chart(points, "sweep-tipped", "Tipped", "% of runs", {"": _tipped}, levels={}, top=100))
    return charts


def _chart(
    points: list[SweepPoint],
    name: str,
    title: str,
    y_label: str,
    readings: dict[str, Reading],
    levels: dict[str, float],
    top: float = 0,
) -> Chart:
    """Return the chart of the readings against the first key, with a line at each level.

    The y axis reaches at least to `top`. Values of the key that are not all numbers become names along the x axis.
    """
    key, *other_keys = points[0]["set"]
    values = [point["set"][key] for point in points]
    names = []
    if not all(type(value) in (int, float) for value in values):
        names = list(dict.fromkeys(map(setting_text, values)))
        values = [names.index(setting_text(value)) for value in values]
    series = _curves(points, values, readings, other_keys)
    heights = [y for curve in series for y in curve.y if np.isfinite(y)]
    top = max([top, *levels.values(), *heights]) or 1
    across = np.concatenate([curve.x for curve in series])
    for label, level in levels.items():
        series.append(Series(np.array([across.min(), across.max()]), [level, level], label, "dashed", 7))
    return Chart(
        name,
        title,
        _with_unit(key),
        y_label,
        series,
        y_range=(0, _HEADROOM * top),
        x_names=names,
        legend_title=", ".join(other_keys),
    )


def _curves(
    points: list[SweepPoint], places: list[float], readings: dict[str, Reading], other_keys: list[str]
) -> list[Series]:
    """Return a curve for each reading that has a label, or else for each setting of the other keys.

    `places` holds each point's x.
    """
    curves: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for point, x in zip(points, places, strict=True):
        setting = ", ".join(_values(point, other_keys))
        for label, reading in readings.items():
            y = reading(point["summary"])
            curves[label or setting].append((x, np.nan if y is None else y))
    series = []
    for colour, (label, pairs) in enumerate(curves.items()):
        across, upward = zip(*sorted(pairs), strict=True)
        series.append(Series(np.array(across), np.array(upward), label, "marked", colour))
    return series


def _with_unit(key: str) -> str:
    """Return a key with the unit that its ending stands for. A flow's ending would mislead, so it gets none."""
    if "flow" in key:
        return key
    for ending, unit in _UNITS:
        if key.endswith(ending):
            return f"{key} ({unit})"
    return key
