"""The report on a sweep."""

from collections import defaultdict

import numpy as np

from evacsim.ensemble.sweep import setting_text
from evacsim.stats.summaries import Summary
from evactui.report.document import Block, Chart, Document, Figures, Series, Statement, Table
from evactui.report.words import VERDICTS, count, interval, number, percent, seconds


def sweep_document(summary: Summary) -> Document:
    points = summary["points"]
    keys, first = list(points[0]["set"]), points[0]["summary"]
    header = [*keys, "Runs", "Mean", "95th pct", "Tipped", "Spread ratio", "Verdict"]
    header += [f"Over {first['limit']['seconds']:g} s"] if "limit" in first else []
    blocks: list[Block] = [Table(header, [_row(point, keys) for point in points])]
    for point in points:
        where = ", ".join(f"{key}={setting_text(value)}" for key, value in point["set"].items())
        blocks += [Statement(f"Warning at {where}:", warning, "unsure") for warning in point["summary"]["warnings"]]
    figures = [
        _chart(
            points, "sweep-times", "Total time", "s", {"mean": "total_time.mean", "95th percentile": "total_time.p95"}
        ),
        _chart(points, "sweep-verdict", "Spread ratio", "holds from 0.8 to 1.25", {"": "micro_macro.spread_ratio"}),
    ]
    if any(point["summary"]["tipped_share"] is not None for point in points):
        figures.append(_chart(points, "sweep-tipped", "Tipped", "share of runs", {"": "tipped_share"}))
    return Document(
        first["name"],
        count(len(points), "point") + f" · seed {first['seed']}" * ("run.seed" not in keys),
        [*blocks, Figures(figures)],
    )


def _row(point: Summary, keys: list[str]) -> list[str]:
    one = point["summary"]
    total, relation, limit = one["total_time"], one["micro_macro"], one.get("limit")
    return [
        *(setting_text(point["set"][key]) for key in keys),
        f"{one['runs']['finished'] + one['runs']['unfinished']:,}",
        seconds(total["mean"]),
        seconds(total["p95"]),
        percent(one["tipped_share"]),
        number(relation["spread_ratio"]),
        VERDICTS[relation["verdict"]][0],
        *([percent(limit["simulated"]) + interval(limit["simulated_ci"], percent)] if limit else []),
    ]


def _chart(points: list[Summary], name: str, title: str, y_label: str, figures: dict[str, str]) -> Chart:
    """The figures against the first key, with a curve for each setting of the others."""
    key, *others = points[0]["set"]
    values = [point["set"][key] for point in points]
    names = (
        [] if all(type(value) in (int, float) for value in values) else list(dict.fromkeys(map(setting_text, values)))
    )
    curves: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for point, value in zip(points, values, strict=True):
        for label, path in figures.items():
            figure = point["summary"]
            for part in path.split("."):
                figure = figure[part]
            label = ", ".join(
                filter(None, [label, *(f"{k.split('.')[-1]} {setting_text(point['set'][k])}" for k in others)])
            )
            curves[label].append(
                (names.index(setting_text(value)) if names else value, np.nan if figure is None else figure)
            )
    series = []
    for colour, (label, pairs) in enumerate(curves.items()):
        x, y = np.array(sorted(pairs)).T
        series.append(Series(x, y, label, "marked", colour))
    return Chart(name, title, key, y_label, series, x_names=names)
