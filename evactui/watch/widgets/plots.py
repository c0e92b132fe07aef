"""The plot tabs."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from rich.style import Style
from rich.text import Text

from evacsim.stats.histogram import Histogram
from evacsim.stats.tail import fit_tail
from evacsim.stats.tally import LapseTally
from evacsim.support.files import printable
from evactui.report.document import Chart, Series
from evactui.report.sections import charts
from evactui.report.terminal.console import TONES
from evactui.report.terminal.palette import Look
from evactui.report.terminal.plots import plot
from evactui.report.words import VERDICTS, count, number
from evactui.watch.background import BackgroundRuns
from evactui.watch.session import Frame
from evactui.watch.widgets.lines import Lines

TABS = ("Survival", "Escapes", "Bursts", "Ensemble")
_EVERY_S = 0.7  # a plot costs as much as several frames
_FIT_FROM = 200  # with fewer lapses, the smallest allowed tail is most of them
_PADDED_TABS_FROM = 40  # columns


class Plots(Lines):
    """The pane with a tab for each plot.

    It redraws when what it shows has changed, and not more often than `_EVERY_S` unless the user asks. A plot is made
    on a thread, one at a time, so that keys are answered meanwhile.
    """

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.look = look
        self.tab = TABS[0]
        self.log_time = True
        self._drawn: object = None
        self._drawn_view: _View | None = None
        self._drawn_at = 0.0
        self._busy = False
        self._next: tuple[Frame, BackgroundRuns, bool] | None = None

    def show(self, frame: Frame, others: BackgroundRuns, *, at_once: bool = False) -> None:
        """Start drawing the present tab, if that is due; `at_once` even if the last drawing was a moment ago.

        While a plot is being made, only the latest request is kept for afterwards.
        """
        if self._busy:
            self._next = (frame, others, at_once)
            return
        view = _View(self.tab, self.log_time, *self.size, self.look.lettered)
        content: list[object] = [id(frame.scenario), frame.result.run, frame.result.escaped, frame.result.status]
        if self.tab in ("Escapes", "Ensemble"):
            content += [frame.snapshot.step, id(others.analysis), others.failure]
        too_soon = not at_once and time.monotonic() - self._drawn_at < _EVERY_S
        if view == self._drawn_view and (content == self._drawn or too_soon):
            return
        if view != self._drawn_view:
            self.border_title = self._tab_strip()
        self._drawn, self._drawn_view, self._busy = content, view, True
        work: Callable[[], Any] = partial(self._draw, view, frame, others)
        self.run_worker(work)

    async def _draw(self, view: "_View", frame: Frame, others: BackgroundRuns) -> None:
        """Make a plot on a thread and show it. Then serve the request that came in meanwhile, if any."""
        self.set_lines(await asyncio.to_thread(view.lines, frame, others))
        self._drawn_at = time.monotonic()
        self._busy = False
        if self._next:
            frame, others, at_once = self._next
            self._next = None
            self.show(frame, others, at_once=at_once)

    def _tab_strip(self) -> Text:
        """Return the tabs' names for the border, each to be clicked, with the present one marked."""
        styles = [Style(reverse=name == self.tab, dim=name != self.tab) for name in TABS]
        clicks = [Style.from_meta({"@click": f"app.tab({index})"}) for index in range(len(TABS))]
        pad, gap = (" ", "") if self.size.width >= _PADDED_TABS_FROM else ("", " ")
        return Text(gap).join(
            Text.assemble((pad + name + pad, style + click))
            for name, style, click in zip(TABS, styles, clicks, strict=True)
        )


class _View(NamedTuple):
    """What a plot depends on, besides the data."""

    tab: str
    log_time: bool
    width: int
    height: int
    plain: bool

    def lines(self, frame: Frame, others: BackgroundRuns) -> list[Text]:
        """Return the lines of this tab."""
        if self.tab == "Ensemble":
            return self._ensemble(frame, others)
        return self._plot(self._chart(frame))

    def _plot(self, chart: Chart, spare: int = 0) -> list[Text]:
        """Return a chart as lines that fill the pane, but for `spare` rows."""
        return plot(chart, self.width, self.height - spare, plain=self.plain, heading=False)

    def _chart(self, frame: Frame) -> Chart:
        """Return the chart of a tab that shows this run alone."""
        result = frame.result
        if self.tab == "Escapes":
            return _escapes_chart(frame)
        if self.tab == "Bursts":
            tally = LapseTally()
            tally.add(np.zeros(1, int), np.array([result.escaped]), result.escape_steps)
            return charts.bursts_chart(tally.bursts)
        lapses = Histogram.of(frame.lapses)
        tail = fit_tail(lapses) if lapses.count >= _FIT_FROM else None
        return charts.survival_chart(lapses, tail, result.step_s, log_x=self.log_time)

    def _ensemble(self, frame: Frame, others: BackgroundRuns) -> list[Text]:
        """Return the lines that set this run among the others: the verdict, its rank, and their total times."""
        analysis = others.analysis
        if analysis is None or others.failure:
            return [Text(printable(others.failure) or "Running other evacuations of this scenario…", "dim")]
        runs, relation = analysis.summary["runs"], analysis.summary["micro_macro"]
        words, tone = VERDICTS[relation["verdict"]]
        ratio = "" if relation["spread_ratio"] is None else f" (spread × {number(relation['spread_ratio'], 2)})"
        share_faster = np.count_nonzero(analysis.totals_s < frame.time_s) / runs["requested"]
        verb = "This run is" if frame.result.finished else "Already"
        head = [
            Text.assemble("Prediction: ", (words, TONES[tone]), ratio),
            Text(f"{verb} slower than {share_faster:.0%} of {count(runs['requested'], 'run')}"),
        ]
        if runs["unfinished"]:
            head.append(Text(f"{runs['unfinished']:,} of them are unfinished", "bold red"))
        if frame.interventions:
            head.append(Text("They have none of your interventions", "dim"))
        return head + self._plot(charts.totals_chart(analysis, max(self.width - 8, 8), mark_s=frame.time_s), len(head))


def _escapes_chart(frame: Frame) -> Chart:
    """Return the chart of the share escaped and the mean propensity over time, with the moment of tipping."""
    result = frame.result
    steps, propensity = np.array(frame.history).reshape(-1, 2).T
    out = 100 * np.arange(result.escaped + 1) / result.people
    series = [
        Series(np.r_[0, result.escape_times_s, frame.time_s], np.r_[out, out[-1]], "escaped", colour=2),
        Series(steps * result.step_s, 100 * propensity, "mean propensity", colour=1),
    ]
    if result.tipped_step:
        series.append(Series([result.tipped_step * result.step_s], [], "tipped", "rule", 3))
    return Chart("", "", "time (s)", "%", series, x_range=(0, max(frame.time_s, 10)), y_range=(0, 100))
