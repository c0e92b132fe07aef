"""A report's figures as live matplotlib objects, for a notebook or a script to change and save."""

import io
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.text import Text

from evacsim.ensemble.comparison import Comparison
from evacsim.ensemble.opening import open_results
from evacsim.ensemble.results import Results
from evacsim.ensemble.sweep import Sweep
from evacsim.errors import InputError, brief
from evacsim.measured.analysis.statistics import MeasuredAnalysis
from evactui.report.document import Document
from evactui.report.document import Figure as Subject
from evactui.report.figures.charts import STYLE, figure_of
from evactui.report.figures.fonts import families_for
from evactui.report.pages.analyze import measured_document
from evactui.report.pages.batch import ensemble_document, scenario_blocks
from evactui.report.pages.compare import comparison_document
from evactui.report.pages.sweep import sweep_document

Outcome = Results | Sweep | Comparison | MeasuredAnalysis


def figures(
    outcome: Outcome | str | Path, *, trim: int = 0, xmin: float | None = None, limit: float | None = None
) -> dict[str, Figure]:
    """The figures that `--figures` writes, by the names of their files.

    `trim`, `xmin` and `limit` are as in `Results.summary`, and apply to a batch, a sweep or the folder of either.
    """
    if isinstance(outcome, str | Path):
        outcome = open_results(outcome)
    document = _document(outcome, {"trim": trim, "xmin": xmin, "limit": limit})
    return {subject.name: _drawn(subject) for subject in document.figures()}


def _document(outcome: Outcome, options: dict[str, Any]) -> Document:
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
    return comparison_document(outcome) if isinstance(outcome, Comparison) else measured_document(outcome, "")


def _drawn(subject: Subject) -> Figure:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive values|constrained_layout")
        figure = figure_of(subject)
        figure.draw_without_rendering()  # ticks are made at the first drawing, in the style that holds then
    texts = figure.findobj(Text)
    letters = frozenset(letter for text in texts for letter in text.get_text() if not letter.isascii())
    if len(families := families_for(letters)) > 1:
        for text in texts:
            text.set_fontfamily(families)
    vars(figure)["_repr_png_"] = partial(_png, figure)  # without pyplot, a notebook would show only its repr
    return figure


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=120)
    return buffer.getvalue()
