"""How a sheet was read, in a sentence that its keeper can check."""

from evacsim.measured.drill import Drill, head_count
from evacsim.measured.sheets.columns import Sheet
from evacsim.measured.sheets.detect.layout import Layout
from evacsim.measured.sheets.parse.times import DAY_S, Times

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
    first, last = min(drill.times_s[0] for drill in drills), max(drill.times_s[-1] for drill in drills)
    what = " and ".join(_KINDS[kind] for kind in sorted(kinds))
    timed = ", ".join(one.title for one in [*layout.parts, *filter(None, [layout.starts]), *layout.times])
    timed += "" if layout.parts else f" (as {times.form})"
    parts = [head_count(drills), f"{_reading(first, times)} to {_reading(last, times)}"]
    if layout.counts:
        parts += [f"{what} from {', '.join(one.title for one in layout.counts)}", f"times from {timed}"]
    else:
        parts.append(f"{what} from {timed}")
    if layout.door:
        parts.append(f"doors from {layout.door.title}")
    if layout.run and len(drills) > 1:
        parts.append(f"split by {layout.run.title}")
    if len(drills) == 1 and drills[0].alarm_s is not None:
        parts.append(f"alarm at {_reading(drills[0].alarm_s, times)}")
    unused = [one.title for one in sheet.columns if one not in layout.used]
    if sheet.above:
        unused.append(f"what stands above {sheet.place(len(sheet.above) - sheet.start)}")
    unused += [f"the hidden sheet {name!r}" for name in sheet.table.hidden_sheets]
    return ", ".join(parts) + (f". Left out: {', '.join(unused)}." if unused else ".")


def _reading(seconds: float, times: Times) -> str:
    """A time as the sheet's clock shows it."""
    if times.clock == "numbers" or seconds < 0:
        return f"{round(seconds, 2):.12g} s"
    minutes, second = divmod(round(seconds if times.clock == "stopwatch" else seconds % DAY_S, 2), 60)
    hours, minute = divmod(int(minutes), 60)
    ending = f"{second:05.2f}".rstrip("0").removesuffix(".")
    return f"{hours}:{minute:02}:{ending}" if hours or times.clock != "stopwatch" else f"{minute}:{ending}"
