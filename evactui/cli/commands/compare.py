"""evactui compare"""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evacsim.errors import InputError
from evactui.cli import common

if TYPE_CHECKING:
    from evacsim.ensemble.results import Results
    from evacsim.scenario.schema import Scenario

_AND = re.compile(r";(?=[^=;]+=)")


def compare(
    context: typer.Context,
    sources: Annotated[
        list[str] | None,
        typer.Argument(metavar="A B [C...]", help="Scenarios, or folders of batches. The first is the baseline."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="With one scenario, each --set is a variant of it; join keys with ; for one variant. "
            "With several, it changes them all.",
        ),
    ] = None,
    runs: Annotated[int | None, typer.Option(metavar="N", help="For each scenario. Default: its own.")] = None,
    seed: common.Seed = None,
    jobs: common.Jobs = None,
    limit: common.Limit = None,
    html: common.Html = None,
    figures: common.FiguresFolder = None,
    as_json: common.AsJson = False,
) -> None:
    """Say whether a change helps, and by how much."""
    common.required(context, sources[0] if sources else None)
    assert sources
    common.guard_outputs(sources, html=html)
    common.check_limit(limit)

    from evacsim.ensemble import comparison
    from evacsim.ensemble.batch import run_batch
    from evacsim.ensemble.results import Results
    from evactui.cli.progress import progress_display
    from evactui.report.pages.compare import comparison_document

    cases = []
    for name, case in _cases(sources, settings or [], runs, seed):
        if not isinstance(case, Results):
            with progress_display(case.model.rules) as progress:
                case = run_batch(case, jobs=jobs, progress=partial(progress, label=f"{name}:"))
        cases.append((name, case))
    compared = comparison.compare(cases, limit=limit)
    summary, document = compared.summary(), comparison_document(compared)
    common.publish(document, html, figures)
    common.present(document, summary, as_json)
    common.flag_damage([results for _, results in cases])
    common.flag_warnings([case["summary"] for case in summary["cases"]], printed=not as_json)


def _cases(
    sources: list[str], settings: list[str], runs: int | None, seed: int | None
) -> list[tuple[str, "Scenario | Results"]]:
    """All are read before any is run, so that a fault costs no time."""
    from evacsim.ensemble.comparison import check_case_count
    from evacsim.ensemble.results import open_results
    from evacsim.ensemble.storage.folder import SCENARIO_FILE

    changes = [_AND.split(setting) for setting in settings]
    if settings and len(set(sources)) == 1:
        source = sources[0]
        file = str(Path(source, SCENARIO_FILE)) if common.is_results(source) else source
        wanted = [(source, source, []), *((text, file, keys) for text, keys in zip(settings, changes, strict=True))]
    else:
        wanted = [(source, source, [key for keys in changes for key in keys]) for source in sources]
    if len(wanted) == 1:
        raise InputError("there is nothing to compare with; give a second scenario, or a variant as --set KEY=VALUE")
    check_case_count(len(wanted))
    cases: list[tuple[str, Scenario | Results]] = []
    for name, source, keys in wanted:
        if not common.is_results(source):
            cases.append((name, common.load(source, keys, runs=runs, seed=seed)))
            continue
        common.refuse_changes(keys, seed)
        results = open_results(source)
        if runs not in (None, results.runs.count):
            common.complain(
                "warning", f"--runs does not change {source}; its {results.runs.count:,} stored runs are used."
            )
        cases.append((name, results))
    return cases
