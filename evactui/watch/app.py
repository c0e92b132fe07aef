"""What each key does."""

import asyncio
import signal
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
from evactui.watch.widgets.dialogs import STRONGEST, AskStrength, ChooseExit, Help
from evactui.watch.widgets.plan_pane import PlanPane
from evactui.watch.widgets.plots import TABS

_STRENGTH_FACTOR = 1.25  # of one key press
_WEAKEST_STRENGTH = 0.5  # lowering J below this sets it to 0
_QUIT_WAIT_S = 0.5  # for the terminal's last answer
_REWIND_WATCHED_S = 3
_SHORTEST_REWIND_S, _LONGEST_REWIND_S = 10, 60.0  # of the run
_ACTIONS_WITHOUT_RUN = ("quit", "interrupt", "help", "pause", "speed", "suspend_process")


class WatchApp(Player):
    """The live view, with an action for each key. Textual finds `action_` and `on_` methods by their names."""

    TITLE = "evactui"
    BINDINGS: ClassVar[list[BindingType]] = list(keys.BINDINGS)

    def run_in_terminal(self) -> None:
        """Run until the user quits, and take SIGINT and SIGTERM as the key Ctrl-C.

        Raised as `KeyboardInterrupt`, a signal could end the event loop before Textual has given the terminal back.
        """
        loop = asyncio.new_event_loop()
        asyncio.set_event_loop(loop)
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) != signal.SIG_IGN:
                loop.add_signal_handler(number, self.call_later, self.action_interrupt)
        loop.run_until_complete(self.run_async())

    @property
    def loaded(self) -> Session:
        """The session, which `check_action` has made sure of."""
        assert self.session
        return self.session

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        """Yield an entry of the command palette for each key."""
        for key in keys.KEYS:
            if key.action != "command_palette":
                hint = f"key: {key.shown}".replace("[", r"\[")  # a bracket would open markup
                yield SystemCommand(key.words, hint, partial(self.run_action, key.action))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Return whether an action may run. Until a run has loaded, only those that need none do."""
        return self.session is not None or action in _ACTIONS_WITHOUT_RUN

    async def action_quit(self, status: int = 0) -> None:
        """Stop the run, and leave with this exit status."""
        self.paused = True
        self.seeking_escape = False
        deadline = time.monotonic() + _QUIT_WAIT_S
        self.link.close()
        self.run_worker(self._leave(status, deadline))

    async def action_interrupt(self) -> None:
        """Quit with the exit status of Ctrl-C."""
        await self.action_quit(INTERRUPTED)

    async def _leave(self, status: int, deadline: float) -> None:
        """Exit once the terminal has answered our last question, or at the deadline."""
        while self.link.awaits_answer and time.monotonic() < deadline:  # else the shell would get the answer as input
            await asyncio.sleep(0.01)
        self.exit(return_code=status)

    def action_help(self) -> None:
        """Show the list of keys."""
        self.push_screen(Help(), lambda _: self.redraw())

    def on_command_palette_closed(self) -> None:
        """Wake the run, which is held while the palette is open."""
        self.redraw_later()

    # Time

    def action_pause(self) -> None:
        """Pause or resume. While skipping to the next escape, stop skipping and stay paused."""
        self.paused = self.seeking_escape or not self.paused
        self.seeking_escape = False
        self.redraw()

    def action_step(self) -> None:
        """Pause, and make one step."""
        self.paused = True
        self.loaded.advance(1)
        self.redraw()

    def action_step_back(self) -> None:
        """Pause, and go back one step."""
        self.paused = True
        self._rewind(1)

    def action_next_escape(self) -> None:
        """Skip to the next escape, and pause there."""
        self.paused = self.seeking_escape = True
        self.redraw()

    def action_rewind(self) -> None:
        """Go back by three seconds of watching.

        That is at least ten seconds of the run, and at most a minute or a quarter of it, whichever is longer.
        """
        simulation = self.loaded.simulation
        units = simulation.scenario.units
        wanted_s = max(_REWIND_WATCHED_S * self.pace.speed, _SHORTEST_REWIND_S)
        longest_s = max(_LONGEST_REWIND_S, units.seconds(simulation.step) / 4)
        self._rewind(units.steps(min(wanted_s, longest_s)))

    def _rewind(self, steps: int) -> None:
        """Go back so many steps, and say if that undoes interventions."""
        self.seeking_escape = False
        undone = self.loaded.rewind(steps)
        if undone:
            self.tell(f"Undid {count(undone, 'intervention')}.")
        self.redraw()

    def action_speed(self, direction: int) -> None:
        """Play faster (1) or slower (-1)."""
        self.pace.change(direction)
        self.redraw()

    def action_restart(self) -> None:
        """Start this run again, without its interventions."""
        self.load_run(self.wanted_run)

    def action_other_run(self, direction: int) -> None:
        """Start the next run (1) or the previous one (-1), if there is one."""
        if 0 <= self.wanted_run + direction < MAX_RUNS:
            self.load_run(self.wanted_run + direction)

    # View

    def action_colour(self) -> None:
        """Switch to the next colour mode."""
        self.view.mode = MODES[(MODES.index(self.view.mode) + 1) % len(MODES)]
        self.redraw()

    def action_zoom(self, direction: int) -> None:
        """Zoom in (1) or out (-1)."""
        self.view.room.zoom_by(direction)
        self.redraw()

    def action_fit(self) -> None:
        """Zoom out until the whole plan shows."""
        self.view.room.fit()
        self.redraw()

    def action_whole_screen(self) -> None:
        """Give the plan the whole screen, or bring the other panes back."""
        self.view.whole_screen = not self.view.whole_screen
        self.redraw()
        self.redraw_later()

    def action_floor(self, direction: int) -> None:
        """Show the floor above (1) or below (-1)."""
        self.view.room.next_floor(direction)
        self.redraw()

    def action_shift(self, east: int, north: int) -> None:
        """Move the cursor of a scare if there is one, and otherwise pan the plan."""
        self.view.room.shift(east, north)
        self._prompt_for_scare()

    def action_tab(self, index: int) -> None:
        """Show the plot with this index in `TABS`."""
        self.view.plots.tab = TABS[index]
        self.draw_plots()

    def action_next_tab(self) -> None:
        """Show the next plot, and after the last the first."""
        self.action_tab((TABS.index(self.view.plots.tab) + 1) % len(TABS))

    def action_log_time(self) -> None:
        """Switch the survival plot between log-log and semi-log axes, and show it."""
        self.view.plots.log_time = not self.view.plots.log_time
        self.action_tab(TABS.index("Survival"))

    # Interventions

    def action_aim(self) -> None:
        """Put the cursor of a scare into the crowd. If it is there already, start the scare."""
        if self.view.room.cursor:
            self.action_alarm()
        else:
            self.view.room.aim(self.loaded.frame())
            self.action_shift(0, 0)

    def _prompt_for_scare(self) -> None:
        """Say in the footer where the cursor is and what the keys do, if there is a cursor."""
        cursor = self.view.room.cursor
        if cursor:
            self.tell(f"A scare at {cursor}?  arrows move, enter starts it, esc cancels", lasting=True)

    def action_alarm(self) -> None:
        """Start a scare at the cursor, if there is one."""
        if self.view.room.cursor:
            scare = self.view.room.scare_at_cursor()
            self.action_cancel()
            self._intervene(alarm=scare)

    def action_cancel(self) -> None:
        """Take away the cursor, and the message in the footer."""
        self.view.room.cursor = None
        self.tell("")
        self.redraw()

    def on_plan_pane_clicked(self, click: PlanPane.Clicked) -> None:
        """Close or open the exit, door or stair that was clicked, or start a scare on the floor there."""
        if self.session:
            self.action_cancel()
            if "switch" in click.action:
                self._switch(click.action["switch"])
            else:
                self._intervene(**click.action)

    def action_doors(self) -> None:
        """Ask which exit, door or stair to close or open. If there is only one, switch it at once."""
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
        """Open the named exit, door or stair if it is closed, and otherwise close it. None changes nothing."""
        simulation = self.loaded.simulation
        if name in simulation.scenario.way_names:  # the file may have been reloaded meanwhile
            if name in simulation.snapshot().closed:
                self._intervene(open=name)
            else:
                self._intervene(close=name)
        self.redraw()

    def action_ask_strength(self) -> None:
        """Ask for a new contagion strength J."""
        self.push_screen(AskStrength(self.loaded.simulation.snapshot().strength), self._set_strength)

    def action_strength(self, direction: int) -> None:
        """Raise (1) or lower (-1) the contagion strength by a fixed factor. Raising it from 0 gives 1."""
        strength = self.loaded.simulation.snapshot().strength
        changed = strength * _STRENGTH_FACTOR**direction if strength else float(direction)
        is_raised = 0 < strength < changed
        if is_raised or changed >= _WEAKEST_STRENGTH:
            self._set_strength(min(float(f"{changed:.3g}"), STRONGEST))
        else:
            self._set_strength(0.0)

    def _set_strength(self, strength: float | None) -> None:
        """Intervene with a new contagion strength, unless it is None or the present one."""
        if strength not in (None, self.loaded.simulation.snapshot().strength):
            self._intervene(strength=strength)
        self.redraw()

    def _intervene(self, **action: Any) -> None:
        """Apply an event's action to the run at this step, and say what came of it."""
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
        """Save this run, with its interventions, as a scenario in the current folder."""
        try:
            path = self.source.save_copy(self.loaded.simulation.as_scenario())
        except EvacsimError as error:
            self.tell(f"Not saved: {error}")
            return
        self.tell(f"Saved {path}")
        self.farewell.append(f"To see the saved run again: evactui watch {path}")
