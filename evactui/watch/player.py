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
_MESSAGE_S = 4.0  # how long a message stays in the footer
_LOOK_AROUND_S = 0.5
_LAYOUT_S = 0.15  # after which a new layout has settled
_KEYS_S = 0.002  # left to the event loop between two slices
_EARLY_S = 0.005  # the rest between frames ends this much before the next is due
_SHORTEST_REST_S = 0.004
_UNTIL_ESCAPE = 10**9  # steps: more than any wait for an escape


class Player(App[None]):
    """The app that plays a run: `speed` times as fast as life, at `fps` frames in a second.

    It steps on the event loop in short slices. Only loading, which may compile, runs on a thread. `farewell` holds the
    lines to print once the screen is gone.
    """

    CSS_PATH = "watch.tcss"

    def __init__(
        self, source: Source, *, speed: float = 8, fps: float = 10, paused: bool = False, kb_a_second: float = 100
    ) -> None:
        super().__init__(ansi_color=True)
        self.theme = "ansi-dark"
        self.source = source
        self.pace = Pace(speed)
        self.frame_s = 1 / fps
        self.paused = paused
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
        self._loads = 0  # the number of the latest load, which is the only one that counts
        self._loading = False
        self._awake = asyncio.Event()
        self._stale = False
        self._message = ""
        self._message_timer: Timer | None = None
        self._fields: dict[int, np.ndarray] = {}  # by floor
        self._fields_key: object = None  # what they depend on
        self._ascii = [] if self.view.look.unicode else [AsciiFilter()]

    def get_line_filters(self) -> Sequence[LineFilter]:
        """Return Textual's filters, and ours for a terminal that has only ASCII."""
        return [*super().get_line_filters(), *self._ascii]

    def compose(self) -> ComposeResult:
        """Yield the one widget that holds all others."""
        yield self.view

    def on_mount(self) -> None:
        """Start loading the first run, and start the frame loop."""
        self.link = Link(self._driver, 1000 * self._kb_a_second)
        if not is_compiled(self.source.scenario.model.rules):
            self.view.set_notice("Compiling the kernel. This happens once, and takes up to a minute.")
        self.call_after_refresh(self.tell, "Loading…")
        self.call_after_refresh(self.load_run, self.source.run)
        self.app_resume_signal.subscribe(self, lambda _: self.screen.refresh())  # after Ctrl-Z the screen is blank
        self.set_interval(_LOOK_AROUND_S, self._look_around)
        self.run_worker(self._play())

    def on_unmount(self) -> None:
        """Stop the runs behind the Ensemble tab."""
        self.others.close()

    def on_resize(self) -> None:
        """Draw again once the panes have their new sizes."""
        self.redraw_later()

    def on_cursor_position(self, _: events.CursorPosition) -> None:
        """Pass on the terminal's answer to the question that follows each frame."""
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
        self._loads += 1
        self._loading = True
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
        """Take over the outcome of a load, unless a later one has begun. `reloaded` says that the file was read."""
        if ticket != self._loads:
            return
        self._loading = False
        if isinstance(outcome, EvacsimError):
            self._report_failed_load(outcome)
        elif isinstance(outcome, Exception):
            raise outcome
        else:
            self._start_session(outcome, reloaded=reloaded)

    def _report_failed_load(self, error: EvacsimError) -> None:
        """Show why a run could not be loaded. If there is no old run to stay with, quit."""
        problems = error.problems if isinstance(error, ScenarioError) else [str(error)]
        if self.session is None:
            self.farewell.append(f"error: {error}")
            self.exit(return_code=FAILURE)
        self.view.set_notice("The scenario has an error, so the old run stays:", *problems, error=True)
        self.redraw_later()

    def _start_session(self, session: Session, *, reloaded: bool) -> None:
        """Show a newly loaded run in place of the old one."""
        if reloaded:
            self.source.scenario = session.simulation.scenario
            self.others.close()
            self.others = BackgroundRuns(self.source.scenario)
        if self.session is None:
            gc.freeze()  # or each full collection walks all of numba's objects, which holds up a key for 0.1 s
        if reloaded or self.session is None:
            self.view.set_notice(self.source.caveat)
        sentences = []
        if reloaded:
            sentences.append("Reloaded the scenario.")
        if self.session and self.session.simulation.interventions:
            dropped = len(self.session.simulation.interventions)
            sentences.append(f"That drops your {count(dropped, 'intervention')}.")
        self.tell(" ".join(sentences))
        self.session = session
        self.seeking_escape = False
        self.view.room.cursor = None
        self.redraw()
        self.redraw_later()

    def _look_around(self) -> None:
        """Report how far a set-up is, reload a file that has changed, and draw a plot that has fallen behind.

        It is called twice in a second, also while paused.
        """
        if self._loading:
            stage = setting_up()
            if stage:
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
        self.set_timer(_LAYOUT_S, self.redraw)

    def draw_plots(self, *, at_once: bool = False) -> None:
        """Bring the plot up to date if it is in view; `at_once` even if it was drawn a moment ago."""
        self.others.want(self.view.plots.tab == "Ensemble")
        if self.frame and self.view.plots.size.area:
            self.view.plots.show(self.frame, self.others, at_once=at_once)

    async def _play(self) -> None:
        """Advance and draw frame after frame, and sleep while nothing moves. A slow link drops frames."""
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
            rest_s = max(next_frame - time.monotonic() - _EARLY_S, _SHORTEST_REST_S)
            await asyncio.sleep(0 if self._hurried() else rest_s)

    async def _advance(self, deadline: float) -> None:
        """Make the steps that are due, in slices between which keys are answered. At the deadline, drop the rest."""
        session = self.session
        if session is None or not self._is_moving():
            return
        if self.seeking_escape:
            owed = _UNTIL_ESCAPE
        else:
            owed = self.pace.due(session.simulation.scenario.units.step_s, self.frame_s)
        while owed and session is self.session and self._is_moving():
            inside = session.simulation.inside
            owed -= session.advance(owed, _SLICE_S, until_escape=self.seeking_escape)
            if session.simulation.inside != inside or not session.running:
                self.seeking_escape = False
            self._stale = True
            if time.monotonic() > deadline:
                break
            if owed:
                await asyncio.sleep(_KEYS_S)

    def _hurried(self) -> bool:
        """Return whether the run moves as fast as it can, with no rest between frames."""
        return self._is_moving() and (self.seeking_escape or self.pace.speed == np.inf)

    def _is_moving(self) -> bool:
        """Return whether the run should advance. A pause, a scare's cursor or a dialog holds it."""
        held = self.paused or self.view.room.cursor is not None or len(self.screen_stack) > 1
        return self.session is not None and self.session.running and (self.seeking_escape or not held)

    def _draw(self) -> None:
        """Take a frame of the run, and show it in all widgets but the plots."""
        self._show_footer()
        if self.session is None:
            return
        frame = self.frame = self.session.frame()
        result = frame.result
        ended_as_stored = result.status != Status.RUNNING and not frame.interventions
        self.view.header.show(frame, self.pace.speed, self.paused)
        self.view.show_room(frame, self._floor_field)
        matches_stored = None
        if ended_as_stored:
            matches_stored = self.source.matches_stored(result.run, result.escape_times_s)
        self.view.counters.show(frame, matches_stored)

    def _floor_field(self, floor: int) -> np.ndarray:
        """Return the first group's floor field on a floor. It is kept until the plan or what is closed changes."""
        assert self.session and self.frame
        key = (self.frame.plan, self.frame.scenario.crowd[0], self.frame.snapshot.closed)
        if self._fields_key != key:
            self._fields_key, self._fields = key, {}
        if floor not in self._fields:
            self._fields[floor] = self.session.simulation.floor_field(floor=floor)
        return self._fields[floor]

    def _show_footer(self) -> None:
        """Show the present message, or else the keys that suit the state of the run."""
        simulation = self.session.simulation if self.session else None
        state = "paused" if self.paused else "running"
        if simulation and simulation.status != Status.RUNNING:
            state = "ended"
        self.view.footer.show(self._message, state, storeyed=bool(simulation and len(simulation.plan.floors) > 1))
