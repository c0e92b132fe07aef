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
_BLANK_BRAILLE, _FULL_BRAILLE = "\u2800", "\u28ff"  # the ends of the block with which plots draw curves


def supports_unicode() -> bool:
    """Return whether the locale and standard output use UTF-8. EVACTUI_ASCII=1 or 0 overrules them."""
    forced = os.environ.get("EVACTUI_ASCII")
    if forced:
        return forced == "0"
    character_locale = os.environ.get("LC_CTYPE")
    if sys.flags.utf8_mode and character_locale == "C.UTF-8":  # Python's own stand-in for the C locale
        character_locale = None
    locale = os.environ.get("LC_ALL") or character_locale or os.environ.get("LANG") or "C"
    encoding = getattr(sys.__stdout__, "encoding", None) or "utf"
    return "utf" in locale.lower() and "utf" in encoding.lower()


@cache
def lookalike(char: str) -> str:
    """Return the one ASCII character that looks most like any character, or "?" if none does."""
    if char == _BLANK_BRAILLE:
        return " "
    if _BLANK_BRAILLE < char <= _FULL_BRAILLE:
        return "*"
    for plain, fancy in _LOOKALIKES.items():
        if char in fancy:
            return plain
    without_accents = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
    return without_accents[:1] or "?"


def stand_in(error: UnicodeError) -> tuple[str, int]:
    """Return ASCII for the text that a codec cannot encode, and where to go on. It is a codec's error handler."""
    assert isinstance(error, UnicodeEncodeError)
    refused = error.object[error.start : error.end]
    return "".join(_WORDS.get(char) or lookalike(char) for char in refused), error.end
