"""Playing a run on screen: loading it, the frame loop, and following the scenario file."""

import asyncio
import contextlib
import gc
import threading
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from textual import events
from textual.app import App, ComposeResult
from textual.filter import LineFilter

from evacsim.engine.results import Status
from evacsim.engine.simulation import Simulation, is_compiled
from evacsim.errors import EvacsimError, ScenarioError
from evacsim.scenario.schema import Scenario
from evacsim.support.stages import setting_up
from evactui.report.terminal.palette import Look
from evactui.report.words import count
from evactui.status import FAILURE
from evactui.terminal import supports_unicode
from evactui.watch.ascii import AsciiFilter
from evactui.watch.background import BackgroundRuns
from evactui.watch.link import Link
from evactui.watch.pace import Pace
from evactui.watch.session import Frame, Session
from evactui.watch.source import Source
from evactui.watch.view import View

if TYPE_CHECKING:
    from textual.timer import Timer

_SLICE_S = 0.008  # the longest that stepping may keep a key waiting
_MESSAGE_S = 4.0


class Player(App[None]):
    """Steps on the event loop in short slices. Only loading, which may compile, runs on a thread."""

    CSS_PATH = "watch.tcss"

    def __init__(
        self, source: Source, *, speed: float = 8, fps: float = 10, paused: bool = False, kb_a_second: float = 100
    ) -> None:
        super().__init__(ansi_color=True)
        self.theme = "ansi-dark"
        self.source, self.pace, self.frame_s, self.paused = source, Pace(speed), 1 / fps, paused
        self.view = View(Look.of(self.console.color_system, self.no_color, supports_unicode()))
        if source.scenario.model.rules == "building":  # lapses say little of a building
            self.view.plots.tab = "Escapes"
        self.session: Session | None = None
        self.frame: Frame | None = None
        self.others = BackgroundRuns(source.scenario, source.results)
        self.seeking_escape = False
        self.farewell: list[str] = []
        self.link = Link(None)
        self.wanted_run = source.run
        self._kb_a_second = kb_a_second
        self._loads, self._loading = 0, False
        self._awake = asyncio.Event()
        self._stale = False
        self._message = ""
        self._message_timer: Timer | None = None
        self._fields: tuple[object, dict[int, np.ndarray]] = (None, {})
        self._ascii = [] if self.view.look.unicode else [AsciiFilter()]

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii]

    def compose(self) -> ComposeResult:
        yield self.view

    def on_mount(self) -> None:
        self.link = Link(self._driver, 1000 * self._kb_a_second)
        if not is_compiled(self.source.scenario.model.rules):
            self.view.set_notice("Compiling the kernel. This happens once, and takes up to half a minute.")
        self.call_after_refresh(self.tell, "Loading…")
        self.call_after_refresh(self.load_run, self.source.run)
        self.app_resume_signal.subscribe(self, lambda _: self.screen.refresh())  # after Ctrl-Z the screen is blank
        self.set_interval(0.5, self._look_around)
        self.run_worker(self._play())

    def on_unmount(self) -> None:
        self.others.close()

    def on_resize(self) -> None:
        self.redraw_later()

    def on_cursor_position(self, _: events.CursorPosition) -> None:
        self.link.answered()

    def tell(self, message: str, *, lasting: bool = False) -> None:
        """Put a message in the footer for a moment; an empty one brings back the keys."""
        self._message = message
        self._show_footer()
        if self._message_timer:
            self._message_timer.stop()
        if message and not lasting:
            self._message_timer = self.set_timer(_MESSAGE_S, lambda: self.tell(""))

    def load_run(self, run: int, read: Callable[[], Scenario] | None = None) -> None:
        """Start a run, of a newly read scenario if `read` is given. If that fails, the old run stays."""
        self.wanted_run = run
        self._loads, self._loading = self._loads + 1, True
        ticket, loop = self._loads, asyncio.get_running_loop()

        def work() -> None:
            try:
                scenario = read() if read else self.source.scenario
                outcome: Session | Exception = Session(scenario, run)
                Simulation(scenario, run=run).advance(1)  # so that the step is compiled here, not on the event loop
            except Exception as error:
                outcome = error
            with contextlib.suppress(RuntimeError):  # the app has quit meanwhile
                loop.call_soon_threadsafe(self.call_later, self._loaded, ticket, outcome, bool(read))

        threading.Thread(target=work, daemon=True).start()

    def _loaded(self, ticket: int, outcome: Session | Exception, reloaded: bool) -> None:
        if ticket != self._loads:
            return
        self._loading = False
        if isinstance(outcome, Exception):
            if not isinstance(outcome, EvacsimError):
                raise outcome
            problems = outcome.problems if isinstance(outcome, ScenarioError) else [str(outcome)]
            if self.session is None:
                self.farewell.append(f"error: {outcome}")
                self.exit(return_code=FAILURE)
            self.view.set_notice("The scenario has an error, so the old run stays:", *problems, error=True)
            self.redraw_later()
            return
        if reloaded:
            self.source.scenario = outcome.simulation.scenario
            self.others.close()
            self.others = BackgroundRuns(self.source.scenario)
        if self.session is None:
            gc.freeze()  # or each full collection walks all of numba's objects, which holds up a key for 0.1 s
        if reloaded or self.session is None:
            self.view.set_notice(self.source.caveat)
        dropped = len(self.session.simulation.interventions) if self.session else 0
        message = "Reloaded the scenario." if reloaded else ""
        self.tell(f"{message} That drops your {count(dropped, 'intervention')}.".strip() if dropped else message)
        self.session, self.seeking_escape = outcome, False
        self.view.room.cursor = None
        self.redraw()
        self.redraw_later()

    def _look_around(self) -> None:
        """Twice a second, also while paused: how far is a set-up, has the file changed, or has a plot fallen behind?"""
        if self._loading and (stage := setting_up()):
            self.tell(f"Setting up: {stage}")
        if self.session and self.source.has_changed():
            self.load_run(self.wanted_run, self.source.reread)
        if not self.link.is_behind:
            self.draw_plots()

    def redraw(self) -> None:
        """Show the present state now, as the answer to a key."""
        self._draw()
        self._stale = True
        self._awake.set()

    def redraw_later(self) -> None:
        """Draw once the layout has settled; the room's pane follows the plan, which takes two rounds."""
        self.call_after_refresh(self.redraw)
        self.set_timer(0.15, self.redraw)

    def draw_plots(self, *, at_once: bool = False) -> None:
        self.others.want(self.view.plots.tab == "Ensemble")
        if self.frame and self.view.plots.size.area:
            self.view.plots.show(self.frame, self.others, at_once=at_once)

    async def _play(self) -> None:
        while True:
            if not self._stale and not self._is_moving():
                self._awake.clear()
                await self._awake.wait()
                self.pace.restart()
            next_frame = time.monotonic() + self.frame_s
            await self._advance(next_frame)
            if not self.link.is_behind:
                self._stale = False
                self._draw()
                self.call_after_refresh(self.link.frame_sent)
                self.draw_plots(at_once=not self._is_moving())
            await asyncio.sleep(max(next_frame - time.monotonic() - 0.005, 0.004) * (not self._hurried()))

    async def _advance(self, deadline: float) -> None:
        session = self.session
        if session is None or not self._is_moving():
            return
        owed = 10**9 if self.seeking_escape else self.pace.due(session.simulation.scenario.units.step_s, self.frame_s)
        while owed and session is self.session and self._is_moving():
            inside = session.simulation.inside
            owed -= session.advance(owed, _SLICE_S, until_escape=self.seeking_escape)
            self.seeking_escape &= session.simulation.inside == inside and session.running
            self._stale = True
            if time.monotonic() > deadline:
                break
            if owed:
                await asyncio.sleep(0.002)

    def _hurried(self) -> bool:
        return self._is_moving() and (self.seeking_escape or self.pace.speed == np.inf)

    def _is_moving(self) -> bool:
        held = self.paused or self.view.room.cursor is not None or len(self.screen_stack) > 1
        return self.session is not None and self.session.running and (self.seeking_escape or not held)

    def _draw(self) -> None:
        self._show_footer()
        if self.session is None:
            return
        frame = self.frame = self.session.frame()
        result = frame.result
        ended_as_stored = result.status != Status.RUNNING and not frame.interventions
        self.view.header.show(frame, self.pace.speed, self.paused)
        self.view.show_room(frame, self._floor_field)
        self.view.counters.show(
            frame, self.source.matches_stored(result.run, result.escape_times_s) if ended_as_stored else None
        )

    def _floor_field(self, floor: int) -> np.ndarray:
        """The way out of the first group."""
        assert self.session and self.frame
        key = (self.frame.plan, self.frame.scenario.crowd[0], self.frame.snapshot.closed)
        if self._fields[0] != key:
            self._fields = (key, {})
        if floor not in self._fields[1]:
            self._fields[1][floor] = self.session.simulation.floor_field(floor=floor)
        return self._fields[1][floor]

    def _show_footer(self) -> None:
        simulation = self.session.simulation if self.session else None
        state = "paused" if self.paused else "running"
        if simulation and simulation.status != Status.RUNNING:
            state = "ended"
        self.view.footer.show(self._message, state, storeyed=bool(simulation and len(simulation.plan.floors) > 1))
