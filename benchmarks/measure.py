"""Timing on a machine whose speed wanders: contenders take turns, and ratios are medians over the rounds."""

import os
import subprocess
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tests.helpers import EVACTUI


def show(label: str, figure: str) -> None:
    print(f"  {label:<50}{figure}", flush=True)


def rates(contenders: Sequence[Callable[[], float]], rounds: int = 11, seconds: float = 0.3) -> np.ndarray:
    """Work a second, by round and contender. A contender does some work and returns how much."""
    for contender in contenders:
        contender()
    table = np.empty((rounds, len(contenders)))
    for index in np.ndindex(table.shape):
        work, started = 0.0, time.perf_counter()
        while time.perf_counter() - started < seconds:
            work += contenders[index[1]]()
        table[index] = work / (time.perf_counter() - started)
    return table


def ratio(over: np.ndarray, under: np.ndarray) -> str:
    """The median, and the quartiles."""
    low, middle, high = np.quantile(np.asarray(over) / np.asarray(under), [0.25, 0.5, 0.75])
    digits = 0 if middle > 100 else 1 if middle > 5 else 2
    return f"{middle:,.{digits}f}x ({low:,.{digits}f} to {high:,.{digits}f})"


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    status: int


def command(*arguments: object, **options: Any) -> Cost:
    """The wall time and peak memory of an evactui command.

    A small Python in between takes the readings: a child's peak memory starts at that of its parent.
    """
    started = time.perf_counter()
    reader = "import os, sys; _, s, u = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)"
    reader += "; print('', u.ru_maxrss, s >> 8)"
    line = [EVACTUI[0], "-S", "-c", reader, *EVACTUI, *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, text=True, env=os.environ | options.pop("env", {}), **options)
    peak, status = map(int, done.stdout.split()[-2:])
    return Cost(time.perf_counter() - started, peak / 1024, status)
