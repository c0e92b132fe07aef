"""What the terminal can show, and plain stand-ins for what it cannot."""

import os
import sys
import unicodedata
from functools import cache

_WORDS = {"α": "alpha", "Π": "Pi", "τ": "tau", "≤": "<=", "≥": ">=", "±": "+/-", "…": "...", "√": "sqrt ", "²": "2"}
_LOOKALIKES = {
    "-": "─╴╶–—−╌▔▁",
    "=": "━╸╺═",
    "|": "│┃║▏▕▎▊▌▐",
    "+": "┌┐└┘├┤┬┴┼╭╮╰╯┏┓┗┛┡┩┳╇",
    "#": "█▀▄▮■▆▇▃▅▂▒▓░",
    ".": "·…",
    "*": "•●",
    "x": "×",
    ">": "▶→≥",
    "<": "←≤",
    "^": "↑",
    "v": "↓",
    "a": "α",
    "P": "Π",
}


def supports_unicode() -> bool:
    """Whether the locale is UTF-8. EVACTUI_ASCII=1 or 0 overrules it."""
    if forced := os.environ.get("EVACTUI_ASCII"):
        return forced == "0"
    names = [os.environ.get(key, "") for key in ("LC_ALL", "LC_CTYPE", "LANG")]
    if sys.flags.utf8_mode and names[1] == "C.UTF-8":  # Python's own stand-in for the C locale
        names[1] = ""
    locale = next((name for name in names if name), "C")
    return "utf" in locale.lower() and "utf" in (getattr(sys.__stdout__, "encoding", None) or "utf").lower()


@cache
def lookalike(char: str) -> str:
    """One ASCII character for any character."""
    if "\u2800" <= char <= "\u28ff":
        return " " if char == "\u2800" else "*"
    plain = next((plain for plain, fancy in _LOOKALIKES.items() if char in fancy), None)
    return plain or unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()[:1] or "?"


def stand_in(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_WORDS.get(char) or lookalike(char) for char in error.object[error.start : error.end]), error.end
