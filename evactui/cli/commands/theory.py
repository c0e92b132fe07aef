"""evactui theory"""

from typing import Annotated

import typer

from evactui.cli import common


def theory(
    context: typer.Context,
    source: common.ScenarioArgument = None,
    critical: Annotated[
        bool, typer.Option("--critical", help="Also find J*, at which half of the runs tip, by simulation.")
    ] = False,
    runs: Annotated[
        int | None,
        typer.Option(metavar="N", min=2, max=10**6, help="Runs for each strength near J*. Default: by size."),
    ] = None,
    jobs: common.Jobs = None,
    settings: common.Settings = None,
    html: common.Html = None,
    as_json: common.AsJson = False,
) -> None:
    """Show a scenario's mean-field potential and its regime."""
    scenario = common.load(common.required(context, source), settings)
    common.guard_outputs([source], html=html)

    from evacsim.ensemble.batch import run_on
    from evacsim.ensemble.running.workers import hire
    from evacsim.geometry.layout import build_layout
    from evacsim.stats.summaries import for_json
    from evacsim.theory.critical import critical_strength
    from evacsim.theory.summary import theory_summary
    from evactui.cli.progress import progress_display
    from evactui.report.pages.theory import theory_document

    with progress_display(scenario.model.rules) as progress, hire(jobs) as workers:
        summary = theory_summary(scenario)
        if critical:
            found = critical_strength(
                scenario,
                runs or min(max(100_000 // build_layout(scenario).people, 12), 300),
                lambda case: run_on(
                    workers, case, None, progress=lambda done: progress(done, f"J = {case.contagion.strength:g}:")
                ),
                guess=summary["equal_depth_strength"] or 3.0,
            )
            summary["critical"] = for_json(
                {"strength": found.strength, "strength_ci": found.interval, "trials": found.trials}
            )
    document = theory_document(scenario, summary)
    common.present(document, summary, as_json)
    common.publish(document, html)
