"""What `check` shows of a sound scenario. It needs no kernel, and so answers at once."""

import numpy as np
from rich.segment import Segment, Segments
from rich.text import Text

from evacsim.files import printable
from evacsim.geometry.layout import Layout, build_layout
from evacsim.scenario.distributions import fixed_value
from evacsim.scenario.schema import Event, Law, Scenario
from evactui.report import picture
from evactui.report.console import make_console
from evactui.report.palette import CLOSED, EXIT, GROUP, LEVELS, Look, character
from evactui.report.words import count


def show_preview(source: str, scenario: Scenario) -> None:
    console, layout = make_console(), build_layout(scenario)
    plan, cell_m = layout.plan, scenario.units.cell_m
    look = Look.of(console.color_system, console.no_color, not console.options.ascii_only)

    def entry(code: int, words: str) -> None:
        console.print(Text.assemble(character(code, code, look), " ", printable(words)))

    console.print(Text.assemble(("OK ", "bold green"), printable(f"{source}: "), (printable(scenario.name), "bold")))
    y, x = np.nonzero(plan.floor)
    size = f"{(np.ptp(x) + 1) * cell_m:g} × {(np.ptp(y) + 1) * cell_m:g} m, {len(x) * cell_m**2:,g} m² of floor"
    console.print(f"{size}; {count(layout.people, 'person', 'people')}, {count(len(plan.doors), 'exit')}")
    zoom = min(picture.fitting_zoom(plan, console.width, 44 if look.lettered else 30), 2)
    for row in picture.pair_rows(picture.zoomed(_sample(layout), zoom)[::-1]):
        console.print(Segments([*picture.segments(row, look), Segment.line()]), end="")
    for door in plan.doors:
        entry(
            EXIT if door.open else CLOSED,
            f"{door.name}: {door.width * cell_m:g} m wide at {door.cells[0]}" + ", closed" * (not door.open),
        )
    for index, (group, people) in enumerate(zip(scenario.crowd, layout.counts, strict=True)):
        words = f"{group.name}: {count(people, 'person', 'people')}, propensity {_law(group.propensity)}"
        words += f", delay {_law(group.delay_s)} s" * (group.delay_s != 0)
        entry(GROUP + index % LEVELS, words + (f", by {' or '.join(group.exits)}" if group.exits else ""))
    events = sorted(scenario.events, key=lambda event: event.at_s)
    lines = [f"Contagion: strength {scenario.contagion.strength:g}"] * bool(scenario.contagion.strength)
    lines += [f"At {event.at_s:g} s: {describe_event(event)}" for event in events[:10]]
    lines += [f"and {count(len(events) - 10, 'more event')}"] * (len(events) > 10)
    for line in [*lines, *(f"Varies: {key}, {_law(law)}" for key, law in scenario.vary.items()), *_notes(layout), ""]:
        console.print(printable(line))


def describe_event(event: Event) -> str:
    if event.alarm:
        return f"alarm at ({event.alarm.x}, {event.alarm.y})"
    if event.strength is not None:
        return f"J set to {event.strength:g}"
    return f"{event.close} closes" if event.close else f"{event.open} opens"


def _law(law: Law | str) -> str:
    if isinstance(law, str):
        return law
    if isinstance(law, float | int) or fixed_value(law) is not None:
        return f"{fixed_value(law):g}"
    name, *parameters = law.model_dump().values()
    return f"{name}({', '.join(f'{value:g}' for value in parameters)})"


def _sample(layout: Layout) -> np.ndarray:
    """The plan with a crowd placed as a run might place it."""
    image = picture.plan_picture(layout.plan, [index for index, door in enumerate(layout.plan.doors) if door.open])
    rng = np.random.default_rng(0)
    for quota in layout.quotas:
        free = np.flatnonzero(quota.area & (image < GROUP))
        image.flat[rng.choice(free, quota.count, replace=False)] = GROUP + quota.group % LEVELS
    return image


def _notes(layout: Layout) -> list[str]:
    plan = layout.plan
    outside = np.pad(~plan.floor & ~plan.wall & (plan.door_at < 0), 1, constant_values=True)
    gaps = np.argwhere(plan.floor & (outside[2:, 1:-1] | outside[:-2, 1:-1] | outside[1:-1, 2:] | outside[1:-1, :-2]))
    return [
        f"Note: the floor at ({x}, {y}) has no wall beside it. That is no exit, and acts as a wall."
        for y, x in gaps[:1]
    ]
