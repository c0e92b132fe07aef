"""What each key does."""

import asyncio
import time
from collections.abc import Iterable
from functools import partial
from typing import Any, ClassVar

from textual.app import SystemCommand
from textual.binding import BindingType
from textual.screen import Screen

from evacsim.engine.results import Status
from evacsim.errors import EvacsimError, InputError
from evacsim.scenario.limits import MAX_RUNS
from evacsim.support.files import printable
from evactui.report.sections.inputs import describe_event
from evactui.report.words import count
from evactui.status import INTERRUPTED
from evactui.watch import keys
from evactui.watch.player import Player
from evactui.watch.session import Session
from evactui.watch.widgets.colouring import MODES
from evactui.watch.widgets.dialogs import AskStrength, ChooseExit, Help
from evactui.watch.widgets.plan_pane import PlanPane
from evactui.watch.widgets.plots import TABS

_STRENGTH_FACTOR = 1.25


class WatchApp(Player):
    TITLE = "evactui"
    BINDINGS: ClassVar[list[BindingType]] = list(keys.BINDINGS)

    @property
    def loaded(self) -> Session:
        """The session, which `check_action` has made sure of."""
        assert self.session
        return self.session

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for key in keys.KEYS:
            if key.action != "command_palette":
                yield SystemCommand(
                    key.words, f"key: {key.shown}".replace("[", r"\["), partial(self.run_action, key.action)
                )

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self.session is not None or action in ("quit", "interrupt", "help", "pause", "speed", "suspend_process")

    async def action_quit(self, status: int = 0) -> None:
        self.paused, self.seeking_escape, deadline = True, False, time.monotonic() + 0.5
        self.link.close()
        self.run_worker(self._leave(status, deadline))

    async def action_interrupt(self) -> None:
        await self.action_quit(INTERRUPTED)

    async def _leave(self, status: int, deadline: float) -> None:
        while self.link.awaits_answer and time.monotonic() < deadline:  # else the shell would get the answer as input
            await asyncio.sleep(0.01)
        self.exit(return_code=status)

    def action_help(self) -> None:
        self.push_screen(Help(), lambda _: self.redraw())

    def on_command_palette_closed(self) -> None:
        self.redraw_later()

    # Time

    def action_pause(self) -> None:
        self.paused, self.seeking_escape = self.seeking_escape or not self.paused, False
        self.redraw()

    def action_step(self) -> None:
        self.paused = True
        self.loaded.advance(1)
        self.redraw()

    def action_step_back(self) -> None:
        self.paused = True
        self._rewind(1)

    def action_next_escape(self) -> None:
        self.paused = self.seeking_escape = True
        self.redraw()

    def action_rewind(self) -> None:
        """Three seconds of watching, but at least ten of the run and at most a minute or a quarter of it."""
        simulation = self.loaded.simulation
        units = simulation.scenario.units
        most = max(60.0, units.seconds(simulation.step) / 4)
        self._rewind(units.steps(min(max(3 * self.pace.speed, 10), most)))

    def _rewind(self, steps: int) -> None:
        self.seeking_escape = False
        if undone := self.loaded.rewind(steps):
            self.tell(f"Undid {count(undone, 'intervention')}.")
        self.redraw()

    def action_speed(self, direction: int) -> None:
        self.pace.change(direction)
        self.redraw()

    def action_restart(self) -> None:
        self.load_run(self.wanted_run)

    def action_other_run(self, direction: int) -> None:
        if 0 <= self.wanted_run + direction < MAX_RUNS:
            self.load_run(self.wanted_run + direction)

    # View

    def action_colour(self) -> None:
        self.view.mode = MODES[(MODES.index(self.view.mode) + 1) % len(MODES)]
        self.redraw()

    def action_zoom(self, direction: int) -> None:
        self.view.room.zoom_by(direction)
        self.redraw()

    def action_fit(self) -> None:
        self.view.room.fit()
        self.redraw()

    def action_whole_screen(self) -> None:
        self.view.whole_screen = not self.view.whole_screen
        self.redraw()
        self.redraw_later()

    def action_floor(self, direction: int) -> None:
        self.view.room.next_floor(direction)
        self.redraw()

    def action_shift(self, east: int, north: int) -> None:
        self.view.room.shift(east, north)
        self._prompt_for_scare()

    def action_tab(self, index: int) -> None:
        self.view.plots.tab = TABS[index]
        self.draw_plots()

    def action_next_tab(self) -> None:
        self.action_tab((TABS.index(self.view.plots.tab) + 1) % len(TABS))

    def action_log_time(self) -> None:
        self.view.plots.log_time = not self.view.plots.log_time
        self.action_tab(0)

    # Interventions

    def action_aim(self) -> None:
        if self.view.room.cursor:
            self.action_alarm()
        else:
            self.view.room.aim(self.loaded.frame())
            self.action_shift(0, 0)

    def _prompt_for_scare(self) -> None:
        if cursor := self.view.room.cursor:
            self.tell(f"A scare at {cursor}?  arrows move, enter starts it, esc cancels", lasting=True)

    def action_alarm(self) -> None:
        if self.view.room.cursor:
            scare = self.view.room.scare_at_cursor()
            self.action_cancel()
            self._intervene(alarm=scare)

    def action_cancel(self) -> None:
        self.view.room.cursor = None
        self.tell("")
        self.redraw()

    def on_plan_pane_clicked(self, click: PlanPane.Clicked) -> None:
        if self.session:
            self.action_cancel()
            if "switch" in click.action:
                self._switch(click.action["switch"])
            else:
                self._intervene(**click.action)

    def action_doors(self) -> None:
        frame = self.loaded.frame()
        names, traffic = frame.scenario.way_names, frame.result.traffic
        assert traffic
        lines = []
        for index, name in enumerate(names):
            verb = "out" if index < len(frame.scenario.exit_names) else "through"
            state = ", closed" if name in frame.snapshot.closed else ""
            lines.append(f"{printable(name)}: {traffic.ways['passages'][index]} {verb}{state}")
        if len(names) == 1:
            self._switch(names[0])
        else:
            self.push_screen(ChooseExit(lines), lambda index: self._switch(None if index is None else names[index]))

    def _switch(self, name: str | None) -> None:
        simulation = self.loaded.simulation
        if name in simulation.scenario.way_names:  # the file may have been reloaded meanwhile
            self._intervene(**{"open" if name in simulation.snapshot().closed else "close": name})
        self.redraw()

    def action_ask_strength(self) -> None:
        self.push_screen(AskStrength(self.loaded.simulation.snapshot().strength), self._set_strength)

    def action_strength(self, direction: int) -> None:
        strength = self.loaded.simulation.snapshot().strength
        changed = strength * _STRENGTH_FACTOR**direction if strength else float(direction)
        self._set_strength(min(float(f"{changed:.3g}"), 1e9) if changed >= 0.5 or 0 < strength < changed else 0.0)

    def _set_strength(self, strength: float | None) -> None:
        if strength not in (None, self.loaded.simulation.snapshot().strength):
            self._intervene(strength=strength)
        self.redraw()

    def _intervene(self, **action: Any) -> None:
        session = self.loaded
        if session.simulation.status in (Status.FINISHED, Status.STEP_LIMIT):
            self.tell("This run has ended. Press b to rewind, or r to restart.")
            return
        try:
            words = describe_event(session.intervene(**action))
        except InputError as error:
            self.tell(f"Not done: {str(error).removeprefix('alarm: ')}")
            return
        self.tell(f"Done: {words}. Press s to save this run, or b to rewind and undo.")
        self.redraw()

    def action_save(self) -> None:
        try:
            path = self.source.save_copy(self.loaded.simulation.as_scenario())
        except EvacsimError as error:
            self.tell(f"Not saved: {error}")
            return
        self.tell(f"Saved {path}")
        self.farewell.append(f"To see the saved run again: evactui watch {path}")
