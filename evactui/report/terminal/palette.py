"""How a cell of the lattice looks. A picture is an array of these codes; where two meet, the higher is shown."""

from dataclasses import dataclass
from functools import cache

from rich.style import Style

LEVELS = 7
OUTSIDE, FLOOR, FIELD = 0, 1, 2  # FIELD, HEAT, PERSON and GROUP each start a scale of LEVELS codes
HEAT = FIELD + LEVELS  # from little time spent queuing to most
FURNITURE = HEAT + LEVELS
WALL = FURNITURE + 1
DOOR, STAIR, DELAYED = WALL + 1, WALL + 2, WALL + 3
PERSON = DELAYED + 1  # from calm to panicked
GROUP = PERSON + LEVELS
CLOSED, EXIT, CURSOR = GROUP + LEVELS, GROUP + LEVELS + 1, GROUP + LEVELS + 2

# In the order of the codes: their colours of 256 and of 16, and their letters.
# Blue to orange stays distinct under every common colour blindness.
_CODES = (
    ((233, 235), (0, 0), "  "),  # OUTSIDE, FLOOR
    ((194, 152, 110, 67, 60, 238, 236), (11, 3, 14, 6, 12, 4, 0), "1234567"),  # FIELD
    ((238, 60, 96, 132, 168, 209, 227), (8, 4, 5, 1, 9, 3, 11), "1234567"),  # HEAT
    ((241, 245), (8, 7), "~#"),  # FURNITURE, WALL
    ((73, 183, 247), (6, 5, 7), "DSw"),  # DOOR, STAIR, DELAYED
    ((27, 39, 153, 230, 221, 214, 202), (12, 6, 14, 15, 11, 11, 9), ".:oO%&@"),  # PERSON
    ((39, 214, 175, 230, 99, 37, 130), (12, 11, 9, 14, 4, 3, 1), "abcdefg"),  # GROUP
    ((201, 46, 231), (13, 10, 15), "XE+"),  # CLOSED, EXIT, CURSOR
)
_RICH = [number for numbers, _, _ in _CODES for number in numbers]
_BASIC = [number for _, numbers, _ in _CODES for number in numbers]
_GLYPHS = "".join(glyphs for _, _, glyphs in _CODES)
_MOST_PANICKED = PERSON + LEVELS - 1


@dataclass(frozen=True)
class Look:
    """What a terminal can show. Without colour or Unicode, cells are told apart by letters instead of half blocks."""

    colours: int
    unicode: bool

    @property
    def lettered(self) -> bool:
        """Whether cells are shown as letters, for lack of colour or of half blocks."""
        return not (self.colours and self.unicode)

    @classmethod
    def of(cls, color_system: str | None, no_color: bool, unicode: bool) -> "Look":
        """Return the look for a Rich console's settings: with 0, 16 or 256 colours."""
        if no_color or color_system is None:
            return cls(0, unicode)
        if color_system in ("256", "truecolor"):
            return cls(256, unicode)
        return cls(16, unicode)


def colour(code: int, look: Look) -> str:
    """Return Rich's name for the colour of a palette code."""
    numbers = _RICH if look.colours == 256 else _BASIC
    return f"color({numbers[code]})"


@cache
def character(upper: int, lower: int, look: Look) -> tuple[str, Style]:
    """Return the character and style that show two palette codes, one above the other."""
    if look.lettered:
        return _letter(upper, lower, look)
    top, bottom = colour(upper, look), colour(lower, look)
    if upper == lower == OUTSIDE:
        return " ", Style()
    if upper == lower == CLOSED:
        return "╳", Style(bgcolor=top)
    if upper == lower:
        return " ", Style(bgcolor=top)
    if upper == OUTSIDE:
        return "▄", Style(color=bottom)
    if lower == OUTSIDE:
        return "▀", Style(color=top)
    return "▀", Style(color=top, bgcolor=bottom)


def _letter(upper: int, lower: int, look: Look) -> tuple[str, Style]:
    """Return the letter of the higher code. It is underlined where it hides a wall below it."""
    code = max(upper, lower)
    ink = colour(code, look) if look.colours else None
    on_wall = lower == WALL and upper > WALL
    return _GLYPHS[code], Style(color=ink, reverse=code >= CLOSED, bold=code == _MOST_PANICKED, underline=on_wall)
