"""What `check` shows of a sound scenario. It needs no kernel, and so answers at once."""

import numpy as np
from rich.console import Console
from rich.segment import Segment, Segments
from rich.text import Text

from evacsim.geometry.checks.survey import Survey
from evacsim.geometry.grid.crowd import Layout
from evacsim.geometry.layout import AnyLayout
from evacsim.scenario.schema import Scenario
from evacsim.support.files import printable
from evactui.report.sections.inputs import describe_event, describe_group, describe_law
from evactui.report.terminal import picture
from evactui.report.terminal.console import look_of, make_console
from evactui.report.terminal.palette import CLOSED, EXIT, GROUP, LEVELS, character
from evactui.report.words import count

_MOST_GROUPS = 30


def show_preview(source: str, scenario: Scenario, survey: Survey) -> None:
    console, layout = make_console(), survey.layout
    console.print(Text.assemble(("OK ", "bold green"), printable(f"{source}: "), (printable(scenario.name), "bold")))
    if isinstance(layout, Layout):
        _show_cells(console, scenario, layout, survey)
    else:
        from evactui.report.pages.check_building import show_building

        show_building(console, scenario, layout, survey, *_sample(layout))
    for index, (group, people) in enumerate(zip(scenario.crowd[:_MOST_GROUPS], layout.counts, strict=False)):
        words = f"{group.name}: {count(people, 'person', 'people')}, {describe_group(scenario, group)}"
        _entry(console, GROUP + index % LEVELS, words)
    events = sorted(scenario.events, key=lambda event: event.at_s)
    lines = []
    if len(scenario.crowd) > _MOST_GROUPS:
        lines.append(f"and {count(len(scenario.crowd) - _MOST_GROUPS, 'more group')}")
    if scenario.contagion.strength:
        lines.append(f"Contagion: strength {scenario.contagion.strength:g}")
    lines += [f"At {event.at_s:g} s: {describe_event(event)}" for event in events[:10]]
    if len(events) > 10:
        lines.append(f"and {count(len(events) - 10, 'more event')}")
    lines += [f"Varies: {key}, {describe_law(law)}" for key, law in scenario.vary.items()]
    for line in lines:
        console.print(printable(line))
    for note in survey.notes:
        console.print(printable(f"Note: {note}"), soft_wrap=True)
    console.print()


def _entry(console: Console, code: int, words: str) -> None:
    console.print(Text.assemble(character(code, code, look_of(console)), " ", printable(words)))


def _show_cells(console: Console, scenario: Scenario, layout: Layout, survey: Survey) -> None:
    plan, cell_m, look = layout.plan, scenario.units.cell_m, look_of(console)
    y, x = np.nonzero(plan.floor)
    size = f"{(np.ptp(x) + 1) * cell_m:g} × {(np.ptp(y) + 1) * cell_m:g} m, {survey.area_m2:,g} m² of floor"
    console.print(f"{size}; {count(layout.people, 'person', 'people')}, {count(len(plan.doors), 'exit')}")
    image = picture.plan_picture(plan, [index for index, door in enumerate(plan.doors) if door.open])
    cells, groups = _sample(layout)
    image.flat[cells] = GROUP + groups % LEVELS
    zoom = min(picture.fitting_zoom(plan, console.width, 44 if look.lettered else 30), 2)
    for row in picture.pair_rows(picture.zoomed(image, zoom)[::-1]):
        console.print(Segments([*picture.segments(row, look), Segment.line()]), end="")
    for door in plan.doors:
        words = f"{door.name}: {door.width * cell_m:g} m wide at cell {door.cells[0]}"
        _entry(console, EXIT if door.open else CLOSED, words if door.open else f"{words}, closed")


def _sample(layout: AnyLayout) -> tuple[np.ndarray, np.ndarray]:
    """The cells or places, and the groups, of a crowd as a run might seat it."""
    rng, seats, groups = np.random.default_rng(0), [np.arange(0)], [np.arange(0)]
    taken = np.zeros(max((quota.area[-1] + 1 for quota in layout.quotas), default=0), bool)
    for quota in layout.quotas:
        seats.append(rng.choice(quota.area[~taken[quota.area]], quota.count, replace=False))
        groups.append(np.full(quota.count, quota.group))
        taken[seats[-1]] = True
    return np.concatenate(seats), np.concatenate(groups)
