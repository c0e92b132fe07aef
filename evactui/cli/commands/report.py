"""The command `evactui report`."""

from pathlib import Path
from typing import Annotated

import typer

from evactui.cli import common


def report(
    folder: Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder of a batch or a sweep.")],
    html: common.Html = None,
    figures: common.FiguresFolder = None,
    trim: Annotated[
        int, typer.Option(metavar="K", help="Leave each run's first and last K escapes out of lapses, tail and bursts.")
    ] = 0,
    xmin: Annotated[float | None, typer.Option(metavar="SECONDS", help="Fit the tail from this lapse on.")] = None,
    limit: common.Limit = None,
    as_json: common.AsJson = False,
) -> None:
    """Report again on stored runs, also as a page or figures."""
    from evacsim.ensemble.results import Results, open_results
    from evacsim.ensemble.storage.folder import read_manifest
    from evacsim.ensemble.sweep import Sweep, open_sweep
    from evactui.cli.reporting import report_on

    common.guard_outputs([], html=html)
    outcome: Results | Sweep
    if read_manifest(folder)["kind"] == "sweep":
        outcome, waiting = open_sweep(folder)
        if waiting:
            common.complain("warning", f"{waiting} points have no runs yet; run the sweep again.")
        batches = [results for _, results in outcome.points]
    else:
        outcome = open_results(folder)
        batches = [outcome]
    summaries = report_on(outcome, html, figures, as_json, trim=trim, xmin=xmin, limit=limit)
    common.flag_damage(batches)
    common.flag_warnings(summaries, printed=not as_json)
