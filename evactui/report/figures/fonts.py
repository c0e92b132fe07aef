"""Fonts for names that matplotlib's own font cannot show, such as Chinese ones."""

import warnings
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from evacsim.errors import InputWarning

_OWN = "DejaVu Sans"


@cache
def families_for(letters: frozenset[str]) -> list[str]:
    """The installed families that between them have these letters, matplotlib's own first."""
    families, missing = [_OWN], _lacking(font_manager.findfont(_OWN), letters)
    paths = font_manager.findSystemFonts() if missing else []
    for path in sorted(paths, key=lambda path: ("Sans" not in path, "Bold" in path, path)):
        try:
            if (left := _lacking(path, missing)) != missing:
                font_manager.fontManager.addfont(path)
                families, missing = [*families, FT2Font(path).family_name], left
        except (OSError, RuntimeError):  # a font that FreeType cannot scale
            continue
        if not missing:
            return families
    if missing:
        message = (
            f"no installed font has {''.join(sorted(missing)[:8])}, so PNG and PDF figures show boxes; pages do not."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return families


def _lacking(path: str, letters: frozenset[str]) -> frozenset[str]:
    font = FT2Font(path)
    return frozenset(letter for letter in letters if not font.get_char_index(ord(letter)))
