"""A report's figures as live matplotlib objects, for a notebook or a script to change and save."""

import io
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from evacsim.ensemble.comparison import Comparison
from evacsim.ensemble.opening import open_results
from evacsim.ensemble.results import Results
from evacsim.ensemble.sweep import Sweep
from evacsim.errors import InputError, brief
from evacsim.measured.analysis.statistics import MeasuredAnalysis
from evactui.report.document import Document
from evactui.report.document import Figure as Subject
from evactui.report.figures.charts import figure_of, report_style
from evactui.report.figures.fonts import use_fallback_fonts
from evactui.report.pages.analyze import measured_document
from evactui.report.pages.batch import ensemble_document, scenario_blocks
from evactui.report.pages.compare import comparison_document
from evactui.report.pages.sweep import sweep_document

Outcome = Results | Sweep | Comparison | MeasuredAnalysis


def figures(
    outcome: Outcome | str | Path, *, trim: int = 0, xmin: float | None = None, limit: float | None = None
) -> dict[str, Figure]:
    """Return the figures that `--figures` writes, by the names of their files.

    `trim`, `xmin` and `limit` are as in `Results.summary`, and apply to a batch, a sweep or the folder of either.
    """
    if isinstance(outcome, str | Path):
        outcome = open_results(outcome)
    document = _document(outcome, {"trim": trim, "xmin": xmin, "limit": limit})
    return {subject.name: _drawn(subject) for subject in document.figures()}


def _document(outcome: Outcome, options: dict[str, Any]) -> Document:
    """Return the report on an outcome. `options` are those of `Results.summary`."""
    if isinstance(outcome, Results):
        return ensemble_document(outcome.analysis(**options), outcome)
    if isinstance(outcome, Sweep):
        document = sweep_document(outcome.summary(**options))
        document.appendix += scenario_blocks(outcome.points[0][1])
        return document
    if not isinstance(outcome, Comparison | MeasuredAnalysis):
        raise InputError(f"figures are of what run_batch, run_sweep, compare or analyze returns; not {brief(outcome)}")
    if any(options.values()):
        raise InputError("trim, xmin and limit apply to a batch or a sweep; a comparison takes its limit in compare")
    if isinstance(outcome, Comparison):
        return comparison_document(outcome)
    return measured_document(outcome, "")


def _drawn(subject: Subject) -> Figure:
    """Return a matplotlib figure that keeps the report's style, and shows itself in a notebook."""
    with report_style():
        figure = figure_of(subject)
        figure.draw_without_rendering()  # ticks are made at the first drawing, in the style that holds then
    use_fallback_fonts(figure)
    vars(figure)["_repr_png_"] = partial(_png, figure)  # without pyplot, a notebook would show only its repr
    return figure


def _png(figure: Figure) -> bytes:
    """Return a figure as a PNG for the screen."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=120)
    return buffer.getvalue()
