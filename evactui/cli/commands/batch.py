"""evactui batch"""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from evacsim.errors import InputError
from evacsim.support.files import shell_word
from evactui.cli import common


def batch(
    context: typer.Context,
    source: common.ScenarioArgument = None,
    runs: Annotated[int | None, typer.Option(metavar="N", help="Default: the scenario's.")] = None,
    seed: common.Seed = None,
    jobs: common.Jobs = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: results/<scenario>-<hash>.")] = None,
    no_save: Annotated[bool, typer.Option("--no-save", help="Store nothing.")] = False,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B,C", help="A batch for each value, or for KEY=FROM:TO:STEP. Repeat for a grid."),
    ] = None,
    precision: Annotated[
        str | None, typer.Option(metavar="P%", help="Stop once the 95th percentile is known this well, up to --runs.")
    ] = None,
    scheduler: common.Scheduler = None,
    settings: common.Settings = None,
    limit: common.Limit = None,
    html: common.Html = None,
    figures: common.FiguresFolder = None,
    as_json: common.AsJson = False,
) -> None:
    """Run many evacuations: how long they take, and where people queue.

    Runs are stored as they finish. The same command again resumes, and a larger --runs extends.
    """
    source = common.required(context, source)
    if out and no_save:
        raise InputError("--out and --no-save contradict each other; give one")
    common.guard_outputs([source], html=html)
    common.check_limit(limit)
    scenario = common.load(source, settings, runs=runs, seed=seed)

    from evacsim.ensemble.batch import folder_name, run_batch
    from evacsim.ensemble.results import Results
    from evacsim.ensemble.sweep import Sweep, parse_sweep, run_sweep, sweep_identity
    from evacsim.scenario.writing import fingerprint
    from evactui.cli.progress import progress_display
    from evactui.cli.reporting import report_on

    grid = dict(map(parse_sweep, sweep or ()))
    if len(grid) < len(sweep or ()):
        raise InputError("a key is swept twice; give all its values in one --sweep")
    identity = sweep_identity(scenario, grid) if grid else fingerprint(scenario)
    name = folder_name(Path(source).stem + ("-sweep" if grid else ""), identity, scenario.stream)
    folder = None if no_save else out or Path("results", name)
    share = None if precision is None else common.share(precision)
    options: dict[str, Any] = {"out": folder, "jobs": jobs, "scheduler": scheduler, "precision": share}
    try:
        with progress_display(scenario.model.rules) as progress:
            if grid:
                outcome: Results | Sweep = run_sweep(scenario, grid, progress=progress, **options)
            else:
                outcome = run_batch(scenario, progress=progress, **options)
    except KeyboardInterrupt:
        common.say("Interrupted." + (f" Finished runs are in {folder}; the same command resumes." if folder else ""))
        raise
    summaries = report_on(outcome, html, figures, as_json, limit=limit)
    tell = common.say if as_json else lambda line: print(common.printable(line))
    tell("")
    if folder:
        tell(f"Results are in {folder}")
    if folder and not grid:
        tell(f"Replay the slowest run: evactui watch {shell_word(folder)} --run slowest")
    elif not grid:
        changes = [part for setting in settings or () for part in ("--set", setting)]
        slowest = summaries[0]["total_time"]["slowest_run"]
        words = [*changes, "--seed", str(scenario.run.seed), "--run", str(slowest)]
        tell(f"Replay the slowest run: evactui watch {shell_word(source)} {shlex.join(words)}")
    common.flag_warnings(summaries, printed=not as_json)
