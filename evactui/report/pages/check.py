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
from evactui.report.sections.inputs import describe_distribution, describe_event, describe_group
from evactui.report.terminal import picture
from evactui.report.terminal.console import look_of, make_console
from evactui.report.terminal.palette import CLOSED, EXIT, GROUP, LEVELS, character
from evactui.report.words import count

_MOST_GROUPS = 30
_MOST_EVENTS = 10
_MOST_ROWS, _MOST_LETTERED_ROWS = 30, 44  # of a plan of cells
_LARGEST_ZOOM = 2


def show_preview(source: str, scenario: Scenario, survey: Survey) -> None:
    """Print a scenario's plan with a sample crowd, and its groups, events and notes."""
    console, layout = make_console(), survey.layout
    console.print(Text.assemble(("OK ", "bold green"), printable(f"{source}: "), (printable(scenario.name), "bold")))
    if isinstance(layout, Layout):
        _show_cells(console, scenario, layout, survey)
    else:
        from evactui.report.pages.check_building import show_building

        show_building(console, scenario, layout, survey, *_sample(layout))
    _show_groups(console, scenario, layout)
    for line in _change_lines(scenario):
        console.print(printable(line))
    for note in survey.notes:
        console.print(printable(f"Note: {note}"), soft_wrap=True)
    console.print()


def _show_groups(console: Console, scenario: Scenario, layout: AnyLayout) -> None:
    """Print a line for each group, after its colour on the plan."""
    for index, (group, people) in enumerate(zip(scenario.crowd[:_MOST_GROUPS], layout.counts, strict=False)):
        words = f"{group.name}: {count(people, 'person', 'people')}, {describe_group(scenario, group)}"
        _entry(console, GROUP + index % LEVELS, words)
    if len(scenario.crowd) > _MOST_GROUPS:
        console.print(f"and {count(len(scenario.crowd) - _MOST_GROUPS, 'more group')}")


def _change_lines(scenario: Scenario) -> list[str]:
    """Return the lines on what changes in a run or between runs: contagion, events and the keys that vary."""
    lines = []
    if scenario.contagion.strength:
        lines.append(f"Contagion: strength {scenario.contagion.strength:g}")
    events = sorted(scenario.events, key=lambda event: event.at_s)
    lines += [f"At {event.at_s:g} s: {describe_event(event)}" for event in events[:_MOST_EVENTS]]
    if len(events) > _MOST_EVENTS:
        lines.append(f"and {count(len(events) - _MOST_EVENTS, 'more event')}")
    lines += [f"Varies: {key}, {describe_distribution(distribution)}" for key, distribution in scenario.vary.items()]
    return lines


def _entry(console: Console, code: int, words: str) -> None:
    """Print a line of the legend: the character of a palette code, and its meaning."""
    console.print(Text.assemble(character(code, code, look_of(console)), " ", printable(words)))


def _show_cells(console: Console, scenario: Scenario, layout: Layout, survey: Survey) -> None:
    """Print the size, the picture and the exits of a plan of cells."""
    plan, cell_m, look = layout.plan, scenario.units.cell_m, look_of(console)
    y, x = np.nonzero(plan.floor)
    size = f"{(np.ptp(x) + 1) * cell_m:g} × {(np.ptp(y) + 1) * cell_m:g} m, {survey.area_m2:,g} m² of floor"
    console.print(f"{size}; {count(layout.people, 'person', 'people')}, {count(len(plan.doors), 'exit')}")
    image = picture.plan_picture(plan, [index for index, door in enumerate(plan.doors) if door.open])
    cells, groups = _sample(layout)
    image.flat[cells] = GROUP + groups % LEVELS
    most_rows = _MOST_LETTERED_ROWS if look.lettered else _MOST_ROWS
    zoom = min(picture.fitting_zoom(plan, console.width, most_rows), _LARGEST_ZOOM)
    for row in picture.pair_rows(picture.zoomed(image, zoom)[::-1]):
        console.print(Segments([*picture.segments(row, look), Segment.line()]), end="")
    for door in plan.doors:
        words = f"{door.name}: {door.width * cell_m:g} m wide at cell {door.cells[0]}"
        if door.open:
            _entry(console, EXIT, words)
        else:
            _entry(console, CLOSED, f"{words}, closed")


def _sample(layout: AnyLayout) -> tuple[np.ndarray, np.ndarray]:
    """Return the cell or place, and the group, of each person of a crowd as a run might seat it."""
    rng = np.random.default_rng(0)
    seats, groups = [np.arange(0)], [np.arange(0)]  # so that there is something to join even without quotas
    seat_count = max((quota.area[-1] + 1 for quota in layout.quotas), default=0)
    taken = np.zeros(seat_count, bool)
    for quota in layout.quotas:
        free = quota.area[~taken[quota.area]]
        chosen = rng.choice(free, quota.count, replace=False)
        taken[chosen] = True
        seats.append(chosen)
        groups.append(np.full(quota.count, quota.group))
    return np.concatenate(seats), np.concatenate(groups)
