"""The colour modes: which palette code a person or the floor gets, and the legend that says so."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from rich.text import Text

from evacsim.support.files import printable
from evactui.report.terminal.blueprint_signs import signs_in, styled
from evactui.report.terminal.palette import (
    CLOSED,
    DELAYED,
    EXIT,
    FIELD,
    GROUP,
    HEAT,
    LEVELS,
    PERSON,
    WALL,
    Look,
    character,
)
from evactui.report.terminal.shading import Shading, field_codes, heat_codes, queue_maps
from evactui.watch.session import Frame

MODES = ("propensity", "strategy", "group", "waiting", "queues", "floor field")
_WAITS_S = (1, 2, 5, 10, 20, 60)  # at which someone who stands gets the next colour
_LEAST_QUEUE_S = 10.0  # the top of the scale, until some cell has more


@dataclass(frozen=True)
class Colours:
    """A palette code for each person, 0 for one who is not shown; and what shades a floor, if anything.

    `most_s` is the top of the scale of queues.
    """

    people: np.ndarray
    ground: Callable[[int], Shading | None] = lambda _: None
    most_s: float = 0.0


def colours_of(frame: Frame, mode: str, field: Callable[[int], np.ndarray]) -> Colours:
    """Return the colours of a frame in one of `MODES`. `field` gives the floor field of a floor."""
    people, plan, cell_m = frame.snapshot, frame.plan, frame.scenario.units.cell_m
    nobody = np.zeros(len(people.person), np.uint8)
    if mode == "floor field":
        return Colours(nobody, lambda floor: Shading(field_codes(field(floor)), plan.corner, cell_m))
    if mode == "queues":
        traffic = frame.result.traffic
        assert traffic
        maps = queue_maps(plan, traffic.cells, traffic.stood * frame.result.step_s)
        most_s = max([_LEAST_QUEUE_S, *(image.max() for image in maps.values())])
        shadings = {floor: Shading(heat_codes(image, most_s), plan.corner, cell_m) for floor, image in maps.items()}
        return Colours(nobody, shadings.get, most_s)
    if mode == "group":
        return Colours(GROUP + people.group % LEVELS)
    return Colours(np.where(people.delayed, DELAYED, PERSON + _levels(frame, mode)))


def _levels(frame: Frame, mode: str) -> np.ndarray:
    """Return each person's level on the scale of a mode, from 0 for the calmest to `LEVELS` - 1."""
    people = frame.snapshot
    if mode == "strategy":
        return (LEVELS - 1) * people.competing
    if mode == "waiting":
        return np.searchsorted(_WAITS_S, people.waited_steps * frame.result.step_s, side="right")
    return np.minimum(((1 - people.propensity) * LEVELS).astype(int), LEVELS - 1)


def legend(frame: Frame, mode: str, colours: Colours, look: Look) -> list[Text]:
    """Return the legend's two lines: the mode's scale, and the signs of the plan."""
    return [_scale(frame, mode, colours, look), _signs(frame, colours, look)]


def _scale(frame: Frame, mode: str, colours: Colours, look: Look) -> Text:
    """Return the line that says what a mode's colours mean."""
    if mode == "strategy":
        return _labelled([(_swatch(look, PERSON), "cooperates"), (_swatch(look, PERSON + LEVELS - 1), "competes")])
    if mode == "group":
        groups = enumerate(frame.scenario.crowd[: 2 * LEVELS])
        return _labelled([(_swatch(look, GROUP + index % LEVELS), group.name[:16]) for index, group in groups])
    if mode == "waiting":
        return Text.assemble("moving ", _swatch(look, PERSON, LEVELS), f" stood {_WAITS_S[-1]} s")
    if mode == "queues":
        return Text.assemble("queued on 0 ", _swatch(look, HEAT, LEVELS), f" {colours.most_s:.0f} s so far")
    if mode == "floor field":
        return Text.assemble("near ", _swatch(look, FIELD, LEVELS), " far from an exit")
    return Text.assemble("cooperative ", _swatch(look, PERSON, LEVELS), " competitive")


def _signs(frame: Frame, colours: Colours, look: Look) -> Text:
    """Return the line that names the plan's signs, and the colour of people who have not set off."""
    if frame.has_cells:
        signs = [(_swatch(look, EXIT), "exit"), (_swatch(look, CLOSED), "closed"), (_swatch(look, WALL), "wall")]
    else:
        shown = signs_in(frame.scenario, has_closed=bool(frame.snapshot.closed))
        signs = [(Text(*styled(sign, look)), sign.label) for sign in shown]
    if (colours.people == DELAYED).any():
        signs.insert(0, (_swatch(look, DELAYED), "waits"))
    return _labelled(signs)


def _swatch(look: Look, first: int, count: int = 1) -> Text:
    """Return a character for each of `count` palette codes, from `first` on."""
    return Text.assemble(*(character(code, code, look) for code in range(first, first + count)))


def _labelled(entries: list[tuple[Text, str]]) -> Text:
    """Return a line of marks, each followed by its words."""
    return Text("  ").join(Text.assemble(mark, " ", printable(words)) for mark, words in entries)
