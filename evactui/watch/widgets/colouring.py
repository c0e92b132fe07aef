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
_WAITS_S = (1, 2, 5, 10, 20, 60)
_LEAST_QUEUE_S = 10.0  # the top of the scale, until some cell has more


@dataclass(frozen=True)
class Colours:
    """A code for each person, 0 for one who is not shown; and what shades a floor, if anything."""

    people: np.ndarray
    ground: Callable[[int], Shading | None] = lambda _: None
    most_s: float = 0.0


def colours_of(frame: Frame, mode: str, field: Callable[[int], np.ndarray]) -> Colours:
    """`field` gives the floor field of a floor."""
    people, plan, cell_m = frame.snapshot, frame.plan, frame.scenario.units.cell_m
    nobody = np.zeros(len(people.person), np.uint8)
    if mode == "floor field":
        return Colours(nobody, lambda floor: Shading(field_codes(field(floor)), plan.corner, cell_m))
    if mode == "queues":
        traffic = frame.result.traffic
        assert traffic
        maps = queue_maps(plan, traffic.cells, traffic.stood * frame.result.step_s)
        most = max([_LEAST_QUEUE_S, *(image.max() for image in maps.values())])
        shadings = {floor: Shading(heat_codes(image, most), plan.corner, cell_m) for floor, image in maps.items()}
        return Colours(nobody, shadings.get, most)
    if mode == "strategy":
        codes = PERSON + (LEVELS - 1) * people.competing
    elif mode == "group":
        return Colours(GROUP + people.group % LEVELS)
    elif mode == "waiting":
        codes = PERSON + np.searchsorted(_WAITS_S, people.waited_steps * frame.result.step_s, side="right")
    else:
        codes = PERSON + np.minimum(((1 - people.propensity) * LEVELS).astype(int), LEVELS - 1)
    return Colours(np.where(people.delayed, DELAYED, codes))


def legend(frame: Frame, mode: str, colours: Colours, look: Look) -> list[Text]:
    """Two lines: the mode's scale, and the signs of the plan."""

    def swatch(first: int, count: int = 1) -> Text:
        return Text.assemble(*(character(code, code, look) for code in range(first, first + count)))

    def keys(*entries: tuple[Text, str]) -> Text:
        return Text("  ").join(Text.assemble(mark, " ", printable(words)) for mark, words in entries)

    if mode == "strategy":
        scale = keys((swatch(PERSON), "cooperates"), (swatch(PERSON + LEVELS - 1), "competes"))
    elif mode == "group":
        groups = enumerate(frame.scenario.crowd[: 2 * LEVELS])
        scale = keys(*((swatch(GROUP + index % LEVELS), group.name[:16]) for index, group in groups))
    elif mode == "waiting":
        scale = Text.assemble("moving ", swatch(PERSON, LEVELS), f" stood {_WAITS_S[-1]} s")
    elif mode == "queues":
        scale = Text.assemble("queued on 0 ", swatch(HEAT, LEVELS), f" {colours.most_s:.0f} s so far")
    elif mode == "floor field":
        scale = Text.assemble("near ", swatch(FIELD, LEVELS), " far from an exit")
    else:
        scale = Text.assemble("cooperative ", swatch(PERSON, LEVELS), " competitive")
    if frame.has_cells:
        signs = [(swatch(EXIT), "exit"), (swatch(CLOSED), "closed"), (swatch(WALL), "wall")]
    else:
        shown = signs_in(frame.scenario, has_closed=bool(frame.snapshot.closed))
        signs = [(Text(*styled(sign, look)), sign.label) for sign in shown]
    if (colours.people == DELAYED).any():
        signs.insert(0, (swatch(DELAYED), "waits"))
    return [scale, keys(*signs)]
