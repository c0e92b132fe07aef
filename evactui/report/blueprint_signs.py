"""How the openings and lettering of a blueprint look."""

from functools import cache

from rich.style import Style

from evactui.report.palette import CLOSED, DOOR, EXIT, OUTSIDE, STAIR, Look, colour

SIGNS = {"exit": ("E", EXIT), "area": ("E", EXIT), "door": ("D", DOOR), "stair": ("S", STAIR), "closed": ("X", CLOSED)}


@cache
def lettering(ink: int, ground: int, is_sign: bool, look: Look) -> Style:
    if not look.colours:
        return Style(reverse=is_sign)
    background = colour(ground, look) if ground != OUTSIDE and not look.lettered and not is_sign else None
    return Style(color=colour(ink, look), bgcolor=background, reverse=is_sign)


def sign(kind: str, look: Look) -> tuple[str, Style]:
    """For a legend."""
    glyph, code = SIGNS[kind]
    return glyph, lettering(code, OUTSIDE, True, look)
