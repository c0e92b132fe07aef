"""How the openings and lettering of a blueprint look."""

from functools import cache
from typing import NamedTuple

from rich.style import Style

from evacsim.geometry.building.ways import DoorWay, ExitWay, SafeArea, StairWay, Way
from evacsim.scenario.schema import Scenario
from evactui.report.terminal.palette import CLOSED, DOOR, EXIT, OUTSIDE, STAIR, Look, colour

_INKS = {ExitWay: EXIT, SafeArea: EXIT, DoorWay: DOOR, StairWay: STAIR}


class Sign(NamedTuple):
    """What marks an opening: its word in a legend, its letter, and its palette code."""

    label: str
    letter: str
    ink: int


CLOSED_SIGN = Sign("closed", "X", CLOSED)


def sign_of(kind: type[Way], *, is_closed: bool = False) -> Sign:
    """Return the sign for a kind of way."""
    if is_closed:
        return CLOSED_SIGN
    return Sign(kind.label, kind.sign, _INKS[kind])


def signs_in(scenario: Scenario, *, has_closed: bool) -> list[Sign]:
    """Return the signs that the legend of a building explains."""
    signs = [sign_of(ExitWay)]
    if scenario.doors:
        signs.append(sign_of(DoorWay))
    if scenario.stairs:
        signs.append(sign_of(StairWay))
    if has_closed:
        signs.append(CLOSED_SIGN)
    return signs


@cache
def lettering(ink: int, ground: int, look: Look, *, is_sign: bool) -> Style:
    """Return the style of a character in one palette code on another. An opening's sign is shown in reverse."""
    if not look.colours:
        return Style(reverse=is_sign)
    background = None
    if ground != OUTSIDE and not look.lettered and not is_sign:
        background = colour(ground, look)
    return Style(color=colour(ink, look), bgcolor=background, reverse=is_sign)


def styled(sign: Sign, look: Look) -> tuple[str, Style]:
    """Return a sign's letter with its style, for a legend."""
    return sign.letter, lettering(sign.ink, OUTSIDE, look, is_sign=True)
