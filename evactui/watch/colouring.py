"""The colour modes: which palette code a person gets, and the legend that says so."""

import numpy as np
from rich.text import Text

from evacsim.files import printable
from evactui.report.palette import CLOSED, EXIT, FIELD, GROUP, LEVELS, PERSON, WALL, Look, character
from evactui.report.picture import plan_picture
from evactui.watch.session import Frame

MODES = ("propensity", "strategy", "group", "waiting", "floor field")
_WAITS_S = (1, 2, 5, 10, 20, 60)


def paint(frame: Frame, mode: str, field: np.ndarray | None = None) -> np.ndarray:
    """The plan with its people, indexed [y, x]. The floor field mode shows `field` in their place."""
    people = frame.snapshot
    picture = plan_picture(frame.plan, people.open_exits)
    if mode == "floor field" and field is not None:
        reached = np.isfinite(field) & frame.plan.floor
        if reached.any():
            distance = field[reached] - field[reached].min()
            picture[reached] = FIELD + (distance / (distance.max() + 1e-9) * LEVELS).astype(int)
        return picture
    if mode == "strategy":
        codes = PERSON + (LEVELS - 1) * people.competing
    elif mode == "group":
        codes = GROUP + people.group % LEVELS
    elif mode == "waiting":
        codes = PERSON + np.searchsorted(_WAITS_S, people.waited_steps * frame.result.step_s, side="right")
    else:
        codes = PERSON + np.minimum(((1 - people.propensity) * LEVELS).astype(int), LEVELS - 1)
    picture[people.y, people.x] = codes
    return picture


def legend(frame: Frame, mode: str, look: Look) -> Text:
    """Two lines: the mode's scale, and the signs of the plan."""

    def swatch(*codes: int) -> Text:
        return Text.assemble(*(character(code, code, look) for code in codes))

    def keys(*entries: tuple[int, str]) -> Text:
        return Text("  ").join(Text.assemble(swatch(code), " ", printable(words)) for code, words in entries)

    people = swatch(*range(PERSON, PERSON + LEVELS))
    if mode == "strategy":
        scale = keys((PERSON, "cooperates"), (PERSON + LEVELS - 1, "competes"))
    elif mode == "group":
        scale = keys(*((GROUP + index % LEVELS, group.name[:16]) for index, group in enumerate(frame.scenario.crowd)))
    elif mode == "waiting":
        scale = Text.assemble("moving ", people, f" stood {_WAITS_S[-1]} s")
    elif mode == "floor field":
        scale = Text.assemble("near ", swatch(*range(FIELD, FIELD + LEVELS)), " far from an exit")
    else:
        scale = Text.assemble("cooperative ", people, " competitive")
    return Text("\n", no_wrap=True, overflow="ellipsis").join(
        [scale, keys((EXIT, "exit"), (CLOSED, "closed"), (WALL, "wall"))]
    )
