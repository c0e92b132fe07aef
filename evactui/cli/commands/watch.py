"""The command `evactui watch`."""

import math
import sys
from typing import Annotated

import typer

from evacsim.errors import InputError
from evacsim.support.files import shell_word
from evactui.cli import common, leave_now, setting_up

_FEWEST_FPS, _MOST_FPS = 0.5, 60
_SWITCH_INTERVAL_S = 0.001  # between threads: a fifth of Python's own, so that a plot does not hold up keys


def watch(
    context: typer.Context,
    source: common.SourceArgument = None,
    seed: common.Seed = None,
    run: Annotated[
        str | None, typer.Option(metavar="I", help="A number; of results also slowest, fastest or median.")
    ] = None,
    speed: Annotated[str, typer.Option(metavar="X", help="Times real time, or max.")] = "8",
    fps: Annotated[float, typer.Option(metavar="F", help="Frames a second; fewer need less bandwidth.")] = 10,
    bandwidth: Annotated[str, typer.Option(metavar="KB", help="The most to send a second, or max.")] = "100",
    paused: Annotated[bool, typer.Option("--paused", help="Start paused.")] = False,
    settings: common.Settings = None,
) -> None:
    """Watch one evacuation live, or replay one from a batch."""
    source, run = common.rare_example(common.required(context, source), run)
    if not _FEWEST_FPS <= fps <= _MOST_FPS:
        raise InputError(f"--fps must be from {_FEWEST_FPS} to {_MOST_FPS}, not {fps:g}")
    pace, kb_a_second = _rate("--speed", speed), _rate("--bandwidth", bandwidth)

    from evactui.watch.source import Source

    if common.is_results(source):
        common.refuse_changes(settings, seed)
        origin = Source.of_results(source, common.run_choice(run or "0"))
    else:
        origin = Source.of_file(source, common.overrides(settings, seed=seed))
        origin.run = common.scenario_run(run, origin.scenario)
    if not (sys.stdin.isatty() and sys.stdout.isatty() and sys.stderr.isatty()):
        command = "report" if common.is_results(source) else "batch"
        instead = f"evactui {command} {shell_word(source)}"
        raise InputError(f"watch needs a terminal (over SSH, use ssh -t). Without one, run: {instead}")

    from evactui.watch.app import WatchApp
    from evactui.watch.link import leave_on_hangup

    leave_on_hangup()
    setting_up.silence()  # the app has the screen from here on
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    app = WatchApp(origin, speed=pace, fps=fps, paused=paused, kb_a_second=kb_a_second)
    app.run_in_terminal()
    for line in app.farewell:
        common.say(line)
    leave_now(app.return_code or 0)


def _rate(flag: str, text: str) -> float:
    """Read a flag's number above 0, which may end in x. "max" stands for infinity."""
    try:
        rate = math.inf if text == "max" else float(text.removesuffix("x"))
    except ValueError:
        rate = math.nan
    if not rate > 0:
        raise InputError(f"{flag} takes a number above 0, or max; not {text!r}")
    return rate
