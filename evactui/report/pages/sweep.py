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
_UNITS = (("_m_s", "m/s"), ("_m", "m"), ("_s", "s"), ("per_m2", "people a m²"), ("count", "people"))


def sweep_document(summary: SweepSummary) -> Document:
    points = summary["points"]
    keys, first = list(points[0]["set"]), points[0]["summary"]
    can_tip = any(point["summary"]["tipped_share"] is not None for point in points)
    blocks: list[Block] = []
    for point in points:
        blocks += guard_statements(point["summary"], f"Warning at {_settings(point['set'])}:")
    blocks += [_smallest(one, first["limit"]["seconds"]) for one in summary.get("smallest", ())]
    blocks.append(_table(points, keys, can_tip))
    for point in points:
        blocks += warning_statements(point["summary"], f"Warning at {_settings(point['set'])}:")
    notes = dict.fromkeys(point["summary"]["calibration"] for point in points)
    blocks += [Statement("Note:", note, "unsure") for note in notes if note][:1]
    blocks.append(Figures(_time_charts(points, can_tip)))
    rows = [
        [
            *(setting_text(point["set"][key]) for key in keys),
            number(point["summary"]["micro_macro"]["spread_ratio"]),
            VERDICTS[point["summary"]["micro_macro"]["verdict"]][0],
        ]
        for point in points
    ]
    ratio = _chart(
        points,
        "sweep-verdict",
        "Spread ratio",
        "true over predicted sd",
        {"": _ratio},
        {"fits from 0.8": 0.8, "to 1.25": 1.25},
    )
    blocks += [Heading(micro_macro.HEADING), Statement("", micro_macro.INTRODUCTION)]
    blocks += [Table([*keys, "Spread ratio", "The prediction"], rows), Figures([ratio])]
    seed = "" if "run.seed" in keys else f" · seed {first['seed']}"
    return Document(first["name"], count(len(points), "point") + seed, blocks)


def _ratio(summary: BatchSummary) -> float | None:
    return summary["micro_macro"]["spread_ratio"]


def _tipped(summary: BatchSummary) -> float | None:
    return None if summary["tipped_share"] is None else 100 * summary["tipped_share"]


def _settings(settings: dict[str, object]) -> str:
    return ", ".join(f"{key}={setting_text(value)}" for key, value in settings.items())


def _smallest(found: Smallest, limit_s: float) -> Statement:
    goal = f"meets the limit of {duration(limit_s)} in 95% of runs"
    where = f" with {_settings(found['set'])}" if found["set"] else ""
    if found["value"] is None:
        return Statement(f"No value of {found['key']} that was tried {goal}{where}.", "", "bad")
    doubts = []
    if found["is_first"]:
        doubts.append("It is the smallest that was tried, so a smaller one may do too.")
    if found["fails_again_at"] is not None:
        doubts.append(f"The larger value {found['fails_again_at']:g} misses it.")
    if found["sure_value"] != found["value"]:
        sure = f"at {found['sure_value']:g} they do" if found["sure_value"] is not None else "more runs may"
        doubts.append(f"These runs do not yet show that with 95% confidence; {sure}.")
    return Statement(f"The smallest {found['key']} that {goal}{where} is {found['value']:g}.", " ".join(doubts), "lead")


def _table(points: list[SweepPoint], keys: list[str], can_tip: bool) -> Table:
    header, rows = [*keys, "Runs", "Median", "Mean", "95th percentile"], []
    for point in points:
        one = point["summary"]
        total, runs = one["total_time"], made_runs(one)
        row = [*(setting_text(point["set"][key]) for key in keys), f"{runs:,}"]
        row += [duration(value, "unfinished") for value in (total["median"], total["mean"], total["p95"])]
        if can_tip:
            row.append(
                "–" if one["tipped_share"] is None else chance(one["tipped_share"], one["tipped_share_ci"], runs, True)
            )
        if "limit" in one:
            row.append(chance(one["limit"]["simulated"], one["limit"]["simulated_ci"], runs, True))
        if one["rules"] == "building":
            found = answer.limiting(one)
            row.append((found["name"] or "a gap") if found else "none")
        rows.append(row)
    first = points[0]["summary"]
    header += ["Tipped"] if can_tip else []
    header += [f"Over {duration(first['limit']['seconds'])}"] if "limit" in first else []
    header += ["Bottleneck"] if max(map(len, rows)) > len(header) else []
    return Table(header, [row + [""] * (len(header) - len(row)) for row in rows])


def _time_charts(points: list[SweepPoint], can_tip: bool) -> list[Chart]:
    first = points[0]["summary"]
    unit, unit_s = time_unit(max(point["summary"]["total_time"]["p95"] or 0 for point in points))
    limit = {"limit": first["limit"]["seconds"] / unit_s} if "limit" in first else {}
    readings: dict[str, Reading] = {
        "median": lambda one: (one["total_time"]["median"] or np.nan) / unit_s,
        "95th percentile": lambda one: (one["total_time"]["p95"] or np.nan) / unit_s,
    }
    if len(points[0]["set"]) == 1:
        charts = [_chart(points, "sweep-times", "Total time", unit, readings, limit)]
    else:
        charts = [
            _chart(points, name, f"Total time, {label}", unit, {"": readings[label]}, limit)
            for name, label in (("sweep-times", "median"), ("sweep-times-p95", "95th percentile"))
        ]
    if can_tip:
        charts.append(_chart(points, "sweep-tipped", "Tipped", "% of runs", {"": _tipped}, {}, 100))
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
    """The readings against the first key, with a curve for each setting of the others, and a line at each level."""
    key, *others = points[0]["set"]
    values = [point["set"][key] for point in points]
    numeric = all(type(value) in (int, float) for value in values)
    names = [] if numeric else list(dict.fromkeys(map(setting_text, values)))
    curves: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for point, value in zip(points, values, strict=True):
        for label, reading in readings.items():
            figure = reading(point["summary"])
            x = value if numeric else names.index(setting_text(value))
            curves[label or ", ".join(setting_text(point["set"][other]) for other in others)].append(
                (x, np.nan if figure is None else figure)
            )
    series = []
    for colour, (label, pairs) in enumerate(curves.items()):
        across, upward = zip(*sorted(pairs), strict=True)
        series.append(Series(np.array(across), np.array(upward), label, "marked", colour))
    xs = np.concatenate([one.x for one in series])
    top = max([top, *levels.values(), *(y for one in series for y in one.y if np.isfinite(y))]) or 1
    series += [Series(np.array([xs.min(), xs.max()]), [y, y], label, "dashed", 7) for label, y in levels.items()]
    unit = next((f" ({unit})" for ending, unit in _UNITS if key.endswith(ending) and "flow" not in key), "")
    legend = ", ".join(others)
    return Chart(name, title, key + unit, y_label, series, y_range=(0, 1.05 * top), x_names=names, legend_title=legend)
