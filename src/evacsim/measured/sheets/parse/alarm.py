"""The time of the alarm, where a flag or a line above the header gives it."""

import re

from evacsim.errors import InputError, brief
from evacsim.measured import vocabulary as v
from evacsim.measured.options import Options
from evacsim.measured.sheets.cells import DAY_S, HOUR_S, match_time
from evacsim.measured.sheets.columns import Sheet
from evacsim.measured.sheets.detect.rows import is_alarm
from evacsim.measured.sheets.parse.forms import BadCell, Clock, Times
from evacsim.measured.sheets.parse.times import read_times

_LABEL_AND_TIME = re.compile(r"([^\d,;]+)(\d+:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?)")


def stated_alarm(sheet: Sheet, times: Times, options: Options) -> float | None:
    """Return the alarm on the clock of these times, from --alarm or from a line such as "Alarm: 10:19:00"."""
    if options.alarm is None:
        return _above_the_header(sheet, times) if times.tell_the_time else None
    options.used.add("alarm")
    alarm_s = _on_clock(options.alarm, times)
    if alarm_s is None:
        raise InputError(f"--alarm {brief(options.alarm)} is not a time like the sheet's; give seconds or 14:03:07")
    return alarm_s


def _above_the_header(sheet: Sheet, times: Times) -> float | None:
    """Return an alarm in the hour before the first time. A mere Start up there may be that of the lesson."""
    for row in sheet.above:
        for label, time in _LABEL_AND_TIME.findall(" ".join(row)):
            if is_alarm(label) and v.words(label) & (v.ALARMS - v.STARTS):
                lacks_seconds = time.count(":") == 1 and " " not in time
                alarm_s = _on_clock(f"{time}:00" if lacks_seconds else time, times)
                if alarm_s is not None and 0 <= times.seconds.min() - alarm_s < HOUR_S:
                    return alarm_s
    return None


def _on_clock(text: str, times: Times) -> float | None:
    """Return a time on the clock of a sheet's times, whose first day it is given if they have dates."""
    if not match_time(text):
        return None
    try:
        alarm = read_times([text], frozenset("s"), Options(), "")
    except (BadCell, InputError):
        return None
    if times.clock is Clock.DATE_AND_TIME and alarm.clock is not Clock.DATE_AND_TIME:
        return float(alarm.seconds[0] + times.seconds.min() // DAY_S * DAY_S)
    return float(alarm.seconds[0])
