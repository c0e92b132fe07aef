"""Showing a batch or a sweep, which `batch` and `report` do alike."""

from pathlib import Path
from typing import Any

from evacsim.ensemble.records import BatchSummary
from evacsim.ensemble.results import Results
from evacsim.ensemble.sweep import Sweep
from evactui.cli import common
from evactui.report.pages.batch import ensemble_document, record_blocks, scenario_blocks
from evactui.report.pages.sweep import sweep_document


def report_on(
    outcome: Results | Sweep, html: Path | None, figures: Path | None, as_json: bool, **options: Any
) -> list[BatchSummary]:
    """Print the report on a batch or a sweep, write any files, and return the summary of each batch.

    `options` are those of `Results.summary`.
    """
    if isinstance(outcome, Sweep):
        summary = outcome.summary(**options)
        _, first = outcome.points[0]
        document = sweep_document(summary)
        if html or figures:
            document.appendix += [*scenario_blocks(first), *record_blocks(first)]
        common.publish(document, html, figures)
        common.present(document, summary, as_json)
        return [point["summary"] for point in summary["points"]]
    analysis = outcome.analysis(**options)
    if html or figures:
        common.publish(ensemble_document(analysis, outcome), html, figures)
    if as_json:
        common.print_json(analysis.summary)
    else:
        common.present(ensemble_document(analysis), None, as_json)
    return [analysis.summary]
