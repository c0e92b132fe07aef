"""The command `evactui analyze`, which reads measured exits and reports their statistics and prediction."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evacsim.errors import InputError
from evactui.cli import common

if TYPE_CHECKING:
    from evacsim.measured.analysis.records import MeasuredSummary

_FILES_IN_TITLE = 3


def analyze(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Lists, CSV, workbooks or trajectories.")],
    people: Annotated[int | None, typer.Option(metavar="N", help="Predict for this crowd. Default: a drill's.")] = None,
    column: Annotated[str | None, typer.Option(metavar="C", help="The times' column, by name or from 1.")] = None,
    run_column: Annotated[str | None, typer.Option(metavar="C", help="The column that tells drills apart.")] = None,
    door_column: Annotated[str | None, typer.Option(metavar="C", help="The column of doors, or none.")] = None,
    count_column: Annotated[str | None, typer.Option(metavar="C", help="The column of counts, or none.")] = None,
    layout: Annotated[
        str | None,
        typer.Option(metavar="KIND", help="people, counts, intervals, cumulative, remaining, laps, doors or drills."),
    ] = None,
    time_format: Annotated[
        str | None,
        typer.Option(
            metavar="FORM", help="s, ms, min, min.sec, days, frames, mm:ss, hh:mm, hh:mm:ss, mm:ss:cc or hhmmss."
        ),
    ] = None,
    alarm: Annotated[str | None, typer.Option(metavar="TIME", help="The alarm, in seconds or as 14:03:07.")] = None,
    lapses: Annotated[bool | None, typer.Option("--lapses/--times", help="What the numbers are.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="comma|point", help="The decimal mark.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")] = None,
    line: Annotated[
        list[str] | None,
        typer.Option(metavar="X1,Y1,X2,Y2", help="Read trajectories, with a door here, in metres. One for each door."),
    ] = None,
    floor: Annotated[int | None, typer.Option(metavar="N", help="The storey of the doors, in tracks.")] = None,
    height: Annotated[float | None, typer.Option(metavar="Z", help="Or their height, in metres.")] = None,
    outward: Annotated[
        str | None, typer.Option(metavar="left|right", help="The way out, seen from a line's first end.")
    ] = None,
    fps: Annotated[float | None, typer.Option(metavar="F", help="Frames a second, if the file has none.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="m|cm", help="The tracks' unit, if the file has none.")] = None,
    burst: Annotated[float, typer.Option(metavar="SECONDS", help="The longest lapse within a burst.")] = 0.25,
    against: Annotated[str | None, typer.Option(metavar="SCENARIO", help="Compare with its simulation.")] = None,
    settings: common.Settings = None,
    html: common.Html = None,
    figures: common.FiguresFolder = None,
    as_json: common.AsJson = False,
) -> None:
    """Predict total times from measured exits."""
    from evacsim.measured.analysis import statistics
    from evacsim.measured.read import read_exits
    from evactui.report.pages.analyze import measured_document

    common.guard_outputs([*files, against], html=html)
    if settings and not against:
        raise InputError("--set changes the scenario of --against, and there is none")
    scenario = common.load(against, settings) if against else None
    measured = read_exits(
        *files,
        column=column,
        run_column=run_column,
        door_column=door_column,
        count_column=count_column,
        layout=layout,
        time_format=time_format,
        alarm=alarm,
        lapses=lapses,
        decimal=decimal,
        sheet=sheet,
        line=_parse_lines(line),
        floor=floor,
        height=height,
        outward=outward,
        fps=fps,
        unit=unit,
    )
    result = statistics.analyze(measured, people=people, burst_s=burst, against=scenario)
    document = measured_document(result, _title(files))
    common.present(document, result.summary, as_json)
    if as_json:
        _print_warnings(result.summary)
    common.publish(document, html, figures)


def _parse_lines(lines: list[str] | None) -> list[list[float]] | None:
    """Return the numbers of each `--line`, or None if there is none."""
    if not lines:
        return None
    try:
        return [[float(part) for part in line.split(",")] for line in lines]
    except ValueError:
        return [[]]  # `read_exits` refuses this, and says what a line looks like


def _title(files: list[Path]) -> str:
    """Return the report's title: the names of the first few files."""
    names = [path.name for path in files[:_FILES_IN_TITLE]]
    if len(files) > _FILES_IN_TITLE:
        names.append("…")
    return ", ".join(names)


def _print_warnings(summary: "MeasuredSummary") -> None:
    """Print the warnings and a detected drift on standard error, where they are seen even if the JSON is piped."""
    from evactui.report.pages.analyze import drift_statement

    if summary["drift"]["detected"]:
        drift = drift_statement(summary)
        common.complain("warning", f"{drift.lead} {drift.text}")
    for warning in summary["warnings"]:
        common.complain("warning", warning)
