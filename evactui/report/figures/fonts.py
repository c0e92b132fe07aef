"""Fonts for names that matplotlib's own font cannot show, such as Chinese ones."""

import warnings
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from evacsim.errors import InputWarning

_OWN = "DejaVu Sans"


def use_fallback_fonts(figure: Figure) -> bool:
    """Give a figure's texts the further fonts that their letters need, and return whether they need any."""
    texts = figure.findobj(Text)
    letters = frozenset(letter for text in texts for letter in text.get_text() if not letter.isascii())
    families = families_for(letters)
    if len(families) == 1:
        return False
    for text in texts:
        text.set_fontfamily(families)
    return True


@cache
def families_for(letters: frozenset[str]) -> list[str]:
    """Return the installed families that between them have these letters, matplotlib's own first.

    It warns of letters that no font has.
    """
    families = [_OWN]
    missing = _lacking(font_manager.findfont(_OWN), letters)
    if not missing:
        return families
    for path in sorted(font_manager.findSystemFonts(), key=lambda path: ("Sans" not in path, "Bold" in path, path)):
        try:
            still_missing = _lacking(path, missing)
            if still_missing != missing:
                font_manager.fontManager.addfont(path)
                families.append(FT2Font(path).family_name)
                missing = still_missing
        except (OSError, RuntimeError):  # a font that FreeType cannot scale
            continue
        if not missing:
            return families
    examples = "".join(sorted(missing)[:8])
    message = f"no installed font has {examples}, so PNG and PDF figures show boxes; pages do not."
    warnings.warn(message, InputWarning, stacklevel=2)
    return families


def _lacking(path: str, letters: frozenset[str]) -> frozenset[str]:
    """Return those of the letters that a font file does not have."""
    font = FT2Font(path)
    return frozenset(letter for letter in letters if not font.get_char_index(ord(letter)))
