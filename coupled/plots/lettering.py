"""Fonts for the letters that Matplotlib's own lacks, as in a stock named in Chinese."""

import contextlib
import functools
import logging

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

FAMILY = "DejaVu Sans"


def add_fonts(figure: Figure) -> None:
    """Give each text that needs them further fonts from this machine."""
    own = font_manager.get_font(font_manager.findfont(FAMILY))
    for text in figure.findobj(Text):
        if lacking := _lacking(own, frozenset(text.get_text())):
            text.set(fontfamily=[FAMILY, *_families_with(lacking)], fontweight="normal")


def _lacking(font: FT2Font, letters: frozenset[str]) -> frozenset[str]:
    return frozenset(c for c in letters if not c.isspace() and not font.get_char_index(ord(c)))


@functools.cache
def _families_with(letters: frozenset[str]) -> list[str]:
    families = []
    # The folders are searched, since Matplotlib's own list omits a font installed after it.
    for path in sorted(font_manager.findSystemFonts()):
        with contextlib.suppress(RuntimeError, OSError):  # a font that it cannot use
            font = FT2Font(path)
            left = _lacking(font, letters)
            if left != letters and "last" not in font.family_name.lower():
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                letters = left
        if not letters:
            return families
    logging.getLogger("coupled").warning(
        f"No installed font has {''.join(sorted(letters))}, so pictures show boxes instead. "
        "Install one that does, such as Noto Sans CJK, and draw them again."
    )
    return families
