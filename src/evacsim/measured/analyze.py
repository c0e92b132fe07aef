"""`analyze` for exit times in any form that Python holds them: arrays, files, or what `read_exits` gave."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evacsim.errors import InputError, InputWarning, brief
from evacsim.loading import scenario_from
from evacsim.measured.analysis import statistics
from evacsim.measured.drill import Drill, Measurements
from evacsim.measured.read import read_exits
from evacsim.scenario.schema import Scenario

ExitTimes = Measurements | Path | str | ArrayLike | Sequence[ArrayLike] | Mapping[str, ArrayLike]


class ExitAnalysis(statistics.MeasuredAnalysis):
    """The analysis of measured drills: a `MeasuredAnalysis` whose repr is one line."""

    def __repr__(self) -> str:
        return f"<Analysis of {self.summary['people']:,} exits: {self.summary['flow_per_s']:.3g} people/s>"


def analyze(
    measured: ExitTimes,
    *,
    people: int | None = None,
    burst_s: float = statistics.BURST_S,
    against: Scenario | str | Path | None = None,
    lapses: bool | None = None,
) -> ExitAnalysis:
    """Return the statistics of drills, and the time from first to last exit for `people` (default: a drill's size).

    One array of seconds is one drill; a list or a dict of them is several. With `lapses`, they are the gaps between
    exits. A file is read as by `read_exits`. `burst_s` is the longest lapse within a burst, and `against` a scenario
    to simulate and compare with.
    """
    scenario = None if against is None else scenario_from(against)
    analysis = statistics.analyze(_measurements(measured, lapses), people=people, burst_s=burst_s, against=scenario)
    return ExitAnalysis(**vars(analysis))


def _measurements(measured: Any, lapses: bool | None) -> Measurements:
    """Return the drills that any of the forms of `ExitTimes` holds."""
    if isinstance(measured, Measurements):
        if lapses is not None:
            raise InputError("these drills are read already; give lapses to read_exits")
        return measured
    if isinstance(measured, str | Path):
        return read_exits(measured, lapses=lapses)
    measurements = Measurements()
    for name, values in _by_drill(measured).items():
        seconds = _seconds(name, values)
        if lapses:
            if seconds.min() < 0:
                raise InputError(f"{name}: a lapse cannot be negative, as {seconds.min():g} is")
            seconds = np.concatenate([[0], np.cumsum(seconds)])
        elif lapses is None and (np.diff(seconds) < 0).any():
            message = f"{name}: the times were out of order, and are sorted. If they are lapses, give lapses=True."
            measurements.warnings.append(message)
            warnings.warn(message, InputWarning, stacklevel=3)
        measurements.drills.append(Drill(name, np.sort(seconds)))
    return measurements


def _by_drill(measured: Any) -> dict[str, Any]:
    """Return each drill's values under its name, which is its key in a mapping, or else "drill 1" and so on."""
    if hasattr(measured, "columns"):
        raise InputError("give a frame's column of times, as in frame['time_s']; or a list of them, one for each drill")
    if isinstance(measured, Mapping):
        return {str(name): values for name, values in measured.items()}
    if isinstance(measured, list | tuple):
        holds_several = any(hasattr(entry, "__len__") and not isinstance(entry, str) for entry in measured)
    else:
        holds_several = np.ndim(measured) == 2
    drills = measured if holds_several else [measured]
    return {f"drill {position}": values for position, values in enumerate(drills, 1)}


def _seconds(name: str, values: Any) -> np.ndarray:
    """Return a drill's numbers, durations or dates as a row of seconds. Dates count from the earliest."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name}: give one row of times for each drill") from None
    if array.ndim != 1 or not array.size:
        raise InputError(f"{name}: give a row of exit times in seconds, not {brief(values)}")
    if array.dtype.kind == "M":  # datetime64
        array = array - array.min()
    if array.dtype.kind == "m":  # timedelta64
        array = array / np.timedelta64(1, "s")
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name}: exit times must all be numbers of seconds, not {brief(array[:5].tolist())}")
    is_finite = np.isfinite(array)
    if not is_finite.all():
        index = is_finite.argmin()
        raise InputError(f"{name}: the time at index {index} is {array[index]}; leave it out")
    return array.astype(float)
