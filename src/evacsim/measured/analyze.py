"""`analyze` for exit times in any form that Python holds them: arrays, files, or what `read_exits` gave."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from evacsim.errors import InputError, InputWarning, brief
from evacsim.loading import scenario_from
from evacsim.measured.analysis import statistics as analysis
from evacsim.measured.drill import Drill, Measurements
from evacsim.measured.read import read_exits
from evacsim.scenario.schema import Scenario

ExitTimes = Measurements | Path | str | ArrayLike | Sequence[ArrayLike] | Mapping[str, ArrayLike]


class ExitAnalysis(analysis.MeasuredAnalysis):
    """A `MeasuredAnalysis` that shows in one line."""

    def __repr__(self) -> str:
        return f"<Analysis of {self.summary['people']:,} exits: {self.summary['flow_per_s']:.3g} people a second>"


def analyze(
    measured: ExitTimes,
    *,
    people: int | None = None,
    burst_s: float = analysis.BURST_S,
    against: Scenario | str | Path | None = None,
    lapses: bool | None = None,
) -> ExitAnalysis:
    """The statistics of drills, and the time from first to last exit for `people` (default: a drill's size).

    One array of seconds is one drill; a list or a dict of them is several. With `lapses`, they are the gaps between
    exits. A file is read as by `read_exits`.
    """
    scenario = None if against is None else scenario_from(against)
    found = analysis.analyze(_measurements(measured, lapses), people=people, burst_s=burst_s, against=scenario)
    return ExitAnalysis(**vars(found))


def _measurements(measured: Any, lapses: bool | None) -> Measurements:
    if isinstance(measured, Measurements):
        if lapses is not None:
            raise InputError("these drills are read already; give lapses to read_exits")
        return measured
    if isinstance(measured, str | Path):
        return read_exits(measured, lapses=lapses)
    found = Measurements()
    for name, values in _by_drill(measured).items():
        seconds = _seconds(name, values)
        if lapses:
            if seconds.min() < 0:
                raise InputError(f"{name}: a lapse cannot be negative, as {seconds.min():g} is")
            seconds = np.concatenate([[0], np.cumsum(seconds)])
        elif lapses is None and (np.diff(seconds) < 0).any():
            message = f"{name}: the times were out of order, and are sorted. If they are lapses, give lapses=True."
            found.warnings.append(message)
            warnings.warn(message, InputWarning, stacklevel=3)
        found.drills.append(Drill(name, np.sort(seconds)))
    return found


def _by_drill(measured: Any) -> dict[str, Any]:
    if hasattr(measured, "columns"):
        raise InputError("give a frame's column of times, as in frame['time_s']; or a list of them, one for each drill")
    if isinstance(measured, Mapping):
        return {str(name): values for name, values in measured.items()}
    if isinstance(measured, list | tuple):
        several = any(hasattr(entry, "__len__") and not isinstance(entry, str) for entry in measured)
    else:
        several = np.ndim(measured) == 2
    return {f"drill {number}": values for number, values in enumerate(measured if several else [measured], 1)}


def _seconds(name: str, values: Any) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name}: give one row of times for each drill") from None
    if array.ndim != 1 or not array.size:
        raise InputError(f"{name}: give a row of exit times in seconds, not {brief(values)}")
    if array.dtype.kind == "M":
        array = array - array.min()
    if array.dtype.kind == "m":
        array = array / np.timedelta64(1, "s")
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name}: exit times must all be numbers of seconds, not {brief(array[:5].tolist())}")
    if not (known := np.isfinite(array)).all():
        raise InputError(f"{name}: the time at index {known.argmin()} is {array[known.argmin()]}; leave it out")
    return array.astype(float)
