"""How a sheet was read, in a sentence that its keeper can check."""

from evacsim.measured.drill import Drill, head_count
from evacsim.measured.sheets.cells import DAY_S
from evacsim.measured.sheets.columns import Column, Sheet
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.parse.forms import Clock, Times

_KINDS = {
    "people": "exit times",
    "lapses": "lapses between exits",
    "laps": "laps, one a person,",
    "counts": "counts",
    "intervals": "counts per interval",
    "cumulative": "a running count",
    "remaining": "the people still inside",
}


def describe_reading(drills: list[Drill], sheet: Sheet, layout: Layout, times: Times, kinds: set[str]) -> str:
    """Return what was found in a sheet, from which columns, and what was left out. `kinds` say what its rows were."""
    first_s, last_s = min(drill.times_s[0] for drill in drills), max(drill.times_s[-1] for drill in drills)
    parts = [head_count(drills), f"{_as_shown(first_s, times)} to {_as_shown(last_s, times)}"]
    parts += _sources(layout, times, kinds)
    if layout.run and len(drills) > 1:
        parts.append(f"split by {layout.run.title}")
    if len(drills) == 1 and drills[0].alarm_s is not None:
        parts.append(f"alarm at {_as_shown(drills[0].alarm_s, times)}")
    if layout.program:
        parts.append(f"as {layout.program} writes them")
    sentence = ", ".join(parts) + "."
    if left_out := _left_out(sheet, layout):
        sentence += f" Left out: {', '.join(left_out)}."
    return sentence


def _sources(layout: Layout, times: Times, kinds: set[str]) -> list[str]:
    """Return the phrases that name the columns of times, counts and doors."""
    what = " and ".join(_KINDS[kind] for kind in sorted(kinds))
    timed = _listed([*layout.parts, *filter(None, [layout.starts]), *layout.times])
    if not layout.parts:
        timed += f" (as {times.form})"
    if layout.counts:
        phrases = [f"{what} from {_listed(layout.counts)}", f"times from {timed}"]
    else:
        phrases = [f"{what} from {timed}"]
    if layout.door:
        phrases.append(f"doors from {layout.door.title}")
    return phrases


def _left_out(sheet: Sheet, layout: Layout) -> list[str]:
    left_out = [column.title for column in sheet.columns if column not in layout.used]
    if sheet.above:
        left_out.append(f"what stands above {sheet.place(len(sheet.above) - sheet.start)}")
    return left_out + [f"the hidden sheet {name!r}" for name in sheet.table.hidden_sheets]


def _listed(columns: list[Column]) -> str:
    return ", ".join(column.title for column in columns)


def _as_shown(seconds: float, times: Times) -> str:
    """Return a time as the sheet's clock shows it."""
    if times.clock is Clock.NUMBERS or seconds < 0:
        return f"{round(seconds, 2):.12g} s"
    if times.tell_the_time:
        seconds %= DAY_S
    minutes, second = divmod(round(seconds, 2), 60)
    hours, minute = divmod(int(minutes), 60)
    ending = f"{second:05.2f}".rstrip("0").removesuffix(".")
    if hours or times.tell_the_time:
        return f"{hours}:{minute:02}:{ending}"
    return f"{minute}:{ending}"
