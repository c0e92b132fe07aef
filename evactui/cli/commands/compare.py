"""The command `evactui compare`."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from evacsim.errors import InputError
from evactui.cli import common

if TYPE_CHECKING:
    from evacsim.ensemble.results import Results
    from evacsim.scenario.schema import Scenario

_AND = re.compile(r";(?=[^=;]+=)")  # a semicolon that another KEY= follows


class _Request(NamedTuple):
    """A case before it is read: its name in the report, its file or folder, and its KEY=VALUE changes."""

    name: str
    source: str
    settings: list[str]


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
    """Return each case's name, and its scenario or stored results.

    All are read before any is run, so that a fault costs no time.
    """
    from evacsim.ensemble.comparison import check_case_count

    requests = _requests(sources, settings)
    if len(requests) == 1:
        raise InputError("there is nothing to compare with; give a second scenario, or a variant as --set KEY=VALUE")
    check_case_count(len(requests))
    return [(request.name, _read(request, runs, seed)) for request in requests]


def _requests(sources: list[str], settings: list[str]) -> list[_Request]:
    """Return the cases that the arguments ask for. One source gets a variant for each `--set`; several share them."""
    from evacsim.ensemble.storage.folder import SCENARIO_FILE

    if settings and len(set(sources)) == 1:
        baseline = sources[0]
        file = str(Path(baseline, SCENARIO_FILE)) if common.is_results(baseline) else baseline
        variants = [_Request(setting, file, _AND.split(setting)) for setting in settings]
        return [_Request(baseline, baseline, []), *variants]
    shared = [change for setting in settings for change in _AND.split(setting)]
    return [_Request(source, source, shared) for source in sources]


def _read(request: _Request, runs: int | None, seed: int | None) -> "Scenario | Results":
    """Load a case's scenario, or open its stored results, which no option can change."""
    from evacsim.ensemble.results import open_results

    if not common.is_results(request.source):
        return common.load(request.source, request.settings, runs=runs, seed=seed)
    common.refuse_changes(request.settings, seed)
    results = open_results(request.source)
    stored = results.runs.count
    if runs not in (None, stored):
        common.complain("warning", f"--runs does not change {request.source}; its {stored:,} stored runs are used.")
    return results
