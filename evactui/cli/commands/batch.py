"""The command `evactui batch`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evacsim.errors import InputError
from evacsim.support.files import shell_word
from evactui.cli import common

if TYPE_CHECKING:
    from evacsim.ensemble.results import Results
    from evacsim.ensemble.sweep import Sweep
    from evacsim.scenario.schema import Scenario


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

    from evactui.cli.reporting import report_on

    grid = _grid(sweep or [])
    folder = None
    if not no_save:
        folder = out or _default_folder(source, scenario, grid)
    share = None if precision is None else common.share(precision)
    outcome = _run(scenario, grid, folder, jobs=jobs, scheduler=scheduler, precision=share)
    summaries = report_on(outcome, html, figures, as_json, limit=limit)
    common.tell("", as_json=as_json)
    if folder:
        common.tell(f"Results are in {folder}", as_json=as_json)
    if not grid:
        if folder:
            replay = f"{shell_word(folder)} --run slowest"
        else:
            slowest = summaries[0]["total_time"]["slowest_run"]
            replay = _replay_arguments(source, settings or [], scenario.run.seed, slowest)
        common.tell(f"Replay the slowest run: evactui watch {replay}", as_json=as_json)
    common.flag_warnings(summaries, printed=not as_json)


def _grid(sweeps: list[str]) -> dict[str, list[Any]]:
    """Read the `--sweep` options as the values for each key."""
    from evacsim.ensemble.sweep import parse_sweep

    grid = dict(map(parse_sweep, sweeps))
    if len(grid) < len(sweeps):
        raise InputError("a key is swept twice; give all its values in one --sweep")
    return grid


def _default_folder(source: str, scenario: "Scenario", grid: dict[str, list[Any]]) -> Path:
    """Return the folder under results/ that the same scenario and sweep always get, so that they resume."""
    from evacsim.ensemble.batch import folder_name
    from evacsim.ensemble.sweep import sweep_identity
    from evacsim.scenario.writing import fingerprint

    if grid:
        name, identity = f"{Path(source).stem}-sweep", sweep_identity(scenario, grid)
    else:
        name, identity = Path(source).stem, fingerprint(scenario)
    return Path("results", folder_name(name, identity, scenario.stream))


def _run(scenario: "Scenario", grid: dict[str, list[Any]], folder: Path | None, **options: Any) -> "Results | Sweep":
    """Make the runs of a batch, or of a sweep if there is a grid, and show their progress."""
    from evacsim.ensemble.batch import run_batch
    from evacsim.ensemble.sweep import run_sweep
    from evactui.cli.progress import progress_display

    try:
        with progress_display(scenario.model.rules) as progress:
            if grid:
                return run_sweep(scenario, grid, out=folder, progress=progress, **options)
            return run_batch(scenario, out=folder, progress=progress, **options)
    except KeyboardInterrupt:
        message = "Interrupted."
        if folder:
            message += f" Finished runs are in {folder}; the same command resumes."
        common.say(message)
        raise


def _replay_arguments(source: str, settings: list[str], seed: int, run: int) -> str:
    """Return the arguments of `evactui watch`, quoted for a shell, that repeat a run which was not stored."""
    words = []
    for setting in settings:
        words += ["--set", setting]
    words += ["--seed", str(seed), "--run", str(run)]
    return f"{shell_word(source)} {shlex.join(words)}"
