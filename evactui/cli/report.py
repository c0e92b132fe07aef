"""evactui report"""

from pathlib import Path
from typing import Annotated

import typer

from evactui.cli import common
from evactui.status import FAILURE


def report(
    folder: Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder of a batch or a sweep.")],
    html: common.Html = None,
    figures: common.FiguresFolder = None,
    trim: Annotated[
        int, typer.Option(metavar="K", help="Leave each run's first and last K escapes out of lapses, tail and bursts.")
    ] = 0,
    xmin: Annotated[float | None, typer.Option(metavar="SECONDS", help="Fit the tail from this lapse on.")] = None,
    limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Give the chance that an evacuation takes longer.")
    ] = None,
    as_json: common.AsJson = False,
) -> None:
    """Report again on stored runs, also as a page or figures."""
    from evacsim.ensemble.folder import read_manifest
    from evacsim.ensemble.results import open_results
    from evacsim.ensemble.sweep import open_sweep
    from evactui.report.ensemble import ensemble_document, scenario_appendix
    from evactui.report.sweep import sweep_document

    common.guard_outputs([], html=html)
    if read_manifest(folder)["kind"] == "sweep":
        sweep, waiting = open_sweep(folder)
        if waiting:
            common.complain("warning", f"{waiting} points have no runs yet; run the sweep again.")
        summary = sweep.summary(trim=trim, xmin=xmin, limit=limit)
        document, batches = sweep_document(summary), [results for _, results in sweep.points]
    else:
        batches = [open_results(folder)]
        analysis = batches[0].analysis(trim=trim, xmin=xmin, limit=limit)
        summary, document = analysis.summary, ensemble_document(analysis)
    if html or figures:
        document.appendix += scenario_appendix(batches[0].scenario, batches[0].manifest)
    common.present(document, summary, as_json)
    common.publish(document, html, figures)
    damaged = [path for results in batches for path in results.damaged]
    for path in damaged:
        common.complain("error", f"{path} is damaged, and its runs are left out; the same batch again recomputes them")
    if damaged:
        raise typer.Exit(FAILURE)
    common.flag_warnings(summary, printed=not as_json)
