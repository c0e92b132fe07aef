"""How a cell of the lattice looks. A picture is an array of these codes; where two meet, the higher is shown."""

from dataclasses import dataclass
from functools import cache

from rich.style import Style

LEVELS = 7
OUTSIDE, FLOOR, FIELD = 0, 1, 2  # FIELD and PERSON each start a scale of LEVELS codes
WALL = FIELD + LEVELS
PERSON = WALL + 1  # from calm to panicked
GROUP = PERSON + LEVELS
CLOSED, EXIT, CURSOR = GROUP + LEVELS, GROUP + LEVELS + 1, GROUP + LEVELS + 2

# Blue to orange stays distinct under every common colour blindness. The first list is of the 256 xterm colours.
_RICH = (
    233,
    235,
    194,
    152,
    110,
    67,
    60,
    238,
    236,
    245,
    27,
    39,
    153,
    230,
    221,
    214,
    202,
    39,
    214,
    175,
    230,
    99,
    37,
    130,
    201,
    46,
    231,
)
_BASIC = (0, 0, 11, 3, 14, 6, 12, 4, 0, 7, 12, 6, 14, 15, 11, 11, 9, 12, 11, 9, 14, 4, 3, 1, 13, 10, 15)
_GLYPHS = "  1234567#.:oO%&@abcdefgXE+"


@dataclass(frozen=True)
class Look:
    """What a terminal can show. Without colour or Unicode, cells are told apart by letters instead of half blocks."""

    colours: int
    unicode: bool

    @property
    def lettered(self) -> bool:
        return not (self.colours and self.unicode)

    @classmethod
    def of(cls, color_system: str | None, no_color: bool, unicode: bool) -> "Look":
        colours = 0 if no_color or color_system is None else 256 if color_system in ("256", "truecolor") else 16
        return cls(colours, unicode)


@cache
def character(upper: int, lower: int, look: Look) -> tuple[str, Style]:
    """The character that shows two codes, one above the other."""
    top, bottom = (f"color({(_RICH if look.colours == 256 else _BASIC)[code]})" for code in (upper, lower))
    if look.lettered:
        code = max(upper, lower)
        colour = (top if code == upper else bottom) if look.colours else None
        on_wall = lower == WALL and upper > WALL
        return _GLYPHS[code], Style(color=colour, reverse=code >= CLOSED, bold=code == GROUP - 1, underline=on_wall)
    if upper == lower:
        return "╳" if upper == CLOSED else " ", Style() if upper == OUTSIDE else Style(bgcolor=top)
    if OUTSIDE in (upper, lower):
        return ("▄", Style(color=bottom)) if upper == OUTSIDE else ("▀", Style(color=top))
    return "▀", Style(color=top, bgcolor=bottom)
