import signal
import sys

import numpy as np
import pytest

from evacsim import Simulation, parse_scenario

EVACTUI = [sys.executable, "-m", "evactui"]
ROOM = "[room]\nwidth = {0}\nheight = {0}\n[[exits]]\n[[crowd]]\ndensity = 0.6\npropensity = 'strongly-competitive'\n"


def default_signals():
    """Restore SIGINT and SIGHUP, which a test run in the background inherits as ignored."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def room(size, settings=None):
    """The paper's room."""
    return parse_scenario(ROOM.format(size), settings)


def drawn(drawing, crowd="count = 1", rest="", settings=None):
    return parse_scenario(f"[room]\nmap = '''\n{drawing}\n'''\n[[crowd]]\n{crowd}\n{rest}", settings)


def finish(scenario, runs):
    return [Simulation(scenario, run=run).finish() for run in range(runs)]


def same_escapes(one, other):
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in ("escape_steps", "exit", "group"))


def assert_same_mean(one, other, errors=4):
    """Each column of two samples has the same mean, within so many standard errors."""
    one, other = np.array(one, float), np.array(other, float)
    error = np.sqrt(one.var(axis=0, ddof=1) / len(one) + other.var(axis=0, ddof=1) / len(other))
    gap = np.abs(one.mean(axis=0) - other.mean(axis=0))
    assert (gap <= errors * error).all(), f"means {one.mean(axis=0)} and {other.mean(axis=0)}, errors {error}"


def holds(new, old):
    """Whether a summary has all that an older one had."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old, rel=1e-6) if isinstance(old, float) else old)
