"""The command `evactui rare`."""

from pathlib import Path
from typing import Annotated

import typer

from evacsim.errors import InputError
from evacsim.support.files import printable, shell_word
from evactui.cli import common
from evactui.status import INTERRUPTED


def rare(
    context: typer.Context,
    source: common.ScenarioArgument = None,
    limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The time to exceed. Default: the chance of tipping.")
    ] = None,
    precision: Annotated[str, typer.Option(metavar="P%", help="Half the width of the 95% interval.")] = "20%",
    budget: Annotated[float, typer.Option(metavar="RUNS", help="Stop at the cost of so many runs.")] = 100_000,
    seed: common.Seed = None,
    jobs: common.Jobs = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: results/<scenario>-rare-<hash>.")] = None,
    settings: common.Settings = None,
    as_json: common.AsJson = False,
) -> None:
    """Estimate a chance too small for a batch to see, and keep example runs."""
    source = common.required(context, source)
    common.check_limit(limit)
    share, scenario = common.share(precision), common.load(source, settings, seed=seed)

    from evacsim.ensemble.batch import folder_name
    from evacsim.rare_events import estimate
    from evacsim.rare_events.folder import require_usable, save_rare
    from evacsim.scenario.writing import fingerprint
    from evacsim.support.cores import available_cores
    from evactui.cli.progress import status_display
    from evactui.report.pages.rare import progress_text, rare_lines

    name = folder_name(f"{Path(source).stem}-rare", f"{fingerprint(scenario)}/{limit}", scenario.stream)
    folder = out or Path("results", name)
    require_usable(folder)
    if Path(source).resolve().parent == folder.resolve() and Path(source).match("example-*.toml"):
        raise InputError(f"new examples would overwrite {source}; choose another --out")
    with status_display(scenario.model.rules, "pilot runs") as show:
        result = estimate.rare(
            scenario,
            limit_s=limit,
            precision=share,
            budget_runs=budget,
            jobs=available_cores() if jobs is None else jobs,
            progress=lambda so_far: show(progress_text(so_far)),
        )
    if result.repeats:
        save_rare(result, folder)
    if as_json:
        common.print_json(result.summary())
    else:
        for line in rare_lines(scenario.name, result):
            print(printable(line))
    if result.examples:
        common.tell(f"See how it comes about: evactui watch {shell_word(folder)}", as_json=as_json)
    if result.status == "interrupted":
        raise typer.Exit(INTERRUPTED)
