"""The command `evactui theory`."""

from typing import TYPE_CHECKING, Annotated

import typer

from evactui.cli import common

if TYPE_CHECKING:
    from evacsim.ensemble.results import Results
    from evacsim.scenario.schema import Scenario

_GUESSED_STRENGTH = 3.0  # where the search for J* starts if the mean field has no two minima
_PEOPLE_A_STRENGTH = 100_000  # over all its runs, by default
_FEWEST_RUNS, _MOST_RUNS = 12, 300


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
    from evacsim.stats.summaries import for_json
    from evacsim.theory.critical import critical_strength
    from evacsim.theory.summary import theory_summary
    from evactui.cli.progress import progress_display
    from evactui.report.pages.theory import theory_document

    with progress_display(scenario.model.rules) as progress, hire(jobs) as workers:

        def run_trial(trial: "Scenario") -> "Results":
            """Make the runs at one strength, and store none."""
            label = f"J = {trial.contagion.strength:g}:"
            return run_on(workers, trial, None, progress=lambda done: progress(done, label))

        summary = theory_summary(scenario)
        if critical:
            guess = summary["equal_depth_strength"] or _GUESSED_STRENGTH
            estimate = critical_strength(scenario, runs or _default_runs(scenario), run_trial, guess=guess)
            summary["critical"] = for_json(
                {"strength": estimate.strength, "strength_ci": estimate.interval, "trials": estimate.trials}
            )
    document = theory_document(scenario, summary)
    common.present(document, summary, as_json)
    common.publish(document, html)


def _default_runs(scenario: "Scenario") -> int:
    """Return the runs to make at each strength: the fewer, the larger the crowd."""
    from evacsim.geometry.layout import build_layout

    runs = _PEOPLE_A_STRENGTH // build_layout(scenario).people
    return min(max(runs, _FEWEST_RUNS), _MOST_RUNS)
