"""The real program on a real terminal."""

import signal
import termios
from types import SimpleNamespace

import pytest

from evactui.watch import link
from tests.helpers import default_signals
from tests.terminal import Terminal


def assert_ends_soundly(terminal):
    assert terminal.wait_for_exit() == 130
    assert termios.tcgetattr(terminal.far_end) == terminal.modes
    for on, off in (
        (b"\x1b[?25l", b"\x1b[?25h"),
        (b"\x1b[?1049h", b"\x1b[?1049l"),
        (b"\x1b[?1000h", b"\x1b[?1000l"),
    ):
        assert terminal.output.rfind(off) >= terminal.output.rfind(on)
    assert b"Traceback" not in terminal.output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "words"), [("watch panic", b"competing"), ("batch panic --runs 10000000 --no-save", b"left")]
)
@pytest.mark.parametrize("blow", ["ctrl-c", "terminate"])
def test_an_interruption_leaves_the_terminal_sound(command, words, blow):
    with Terminal(*command.split(), prepare=default_signals) as terminal:
        terminal.wait_for(words)
        terminal.send(b"\x03") if blow == "ctrl-c" else terminal.process.terminate()
        assert_ends_soundly(terminal)


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("moment", ["taking the screen", "idle"])
def test_a_signal_at_any_moment_leaves_the_terminal_sound(blow, moment):
    with Terminal("watch", "panic", "--paused", prepare=default_signals) as terminal:
        terminal.wait_for(b"\x1b[?1049h" if moment == "taking the screen" else b"competing")
        while moment == "idle" and terminal.read(timeout=0.3):
            pass
        terminal.process.send_signal(blow)
        assert_ends_soundly(terminal)


@pytest.mark.parametrize("handling", [signal.SIG_DFL, signal.SIG_IGN])
def test_no_process_stays_behind_when_the_link_drops(handling):
    with Terminal("watch", "panic", prepare=lambda: signal.signal(signal.SIGHUP, handling)) as terminal:
        terminal.wait_for(b"competing")
        terminal.hang_up()
        assert terminal.process.wait(30) != 0


def test_frames_are_dropped_while_the_terminal_has_not_answered(monkeypatch):
    monkeypatch.setattr(link.select, "select", lambda *_: ([], [2], []))
    sent = []
    line = link.Link(SimpleNamespace(is_headless=False, write=sent.append))
    for _ in range(5):
        line.frame_sent()
    assert not line.is_behind  # it may be a terminal that never answers
    line.answered()
    line.frame_sent()
    assert line.is_behind
    line.answered()
    assert not line.is_behind
    assert len(sent) == 3


@pytest.mark.slow
def test_ctrl_z_gives_the_terminal_back():
    """The stop itself is not seen here: the system drops it for a process that has no shell above it."""
    with Terminal("watch", "office") as terminal:
        terminal.wait_for(b"competing")
        terminal.send(b"\x1a")
        terminal.wait_for(b"\x1b[?1049l")


@pytest.mark.parametrize("frame", [2_000, 15_000, 40_000, 70_000])
def test_no_second_exceeds_the_bandwidth_and_frames_keep_coming(frame):
    budget, sent = link.Budget(100_000), []
    for tick in range(100):
        if not budget.is_spent(tick / 10):
            budget.spend(frame, tick / 10)
            sent.append(tick)
    assert max(sum(first <= tick < first + 10 for tick in sent) for first in sent) * frame <= 100_000
    assert len(sent) >= min(100, 500_000 // frame)
