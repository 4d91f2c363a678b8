"""Find installed fonts for letters that Matplotlib's own font lacks, such as Chinese."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from weakref import WeakSet

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.text import Text

_STAND_IN = "\N{WHITE SQUARE}"
_warned: WeakSet[object] = WeakSet()  # figures


def cover_letters(text: Text) -> None:
    """Give `text` fonts for all its letters. Those in no font become boxes, with one warning."""
    families = list(text.get_fontfamily())
    missing = frozenset(letter for letter in text.get_text() if letter.isprintable())
    for family in families:
        with suppress(ValueError):  # a family in the user's settings that is not installed
            missing -= _held(_file_of(family), missing)
    if not missing:
        return
    found, missing = _fonts_for(missing)
    text.set_fontfamily([*families, *found])
    text.set_text(text.get_text().translate(dict.fromkeys(map(ord, missing), _STAND_IN)))
    if missing and text.figure not in _warned:
        _warned.add(text.figure)
        sample = "".join(sorted(missing)[:8])
        warnings.warn(
            f"no installed font has {sample!r}, so boxes stand for such letters. "
            "Install a font that has them, such as Noto Sans CJK for Chinese, or change the label",
            stacklevel=2,
        )


@cache
def _fonts_for(letters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """Return families that hold some of `letters`, and the letters that none holds."""
    found = []
    for family, file in _installed():
        if _held(file, letters) and (held := _held(_file_of(family), letters)):
            found.append(family)
            if not (letters := letters - held):
                break
    return tuple(found), letters


def _installed() -> Iterator[tuple[str, str]]:
    """Yield families and their files: sans-serif first, and last any that are not listed."""
    known = sorted(fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name))
    # Last Resort claims every letter, but draws a box for each.
    yield from ((font.name, font.fname) for font in known if "Last Resort" not in font.name)
    # Matplotlib lists the fonts once, and never notices one that is installed later.
    for file in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in known}):
        with suppress(OSError, RuntimeError, ValueError):  # such as a font of bitmaps
            fontManager.addfont(file)
            yield fontManager.ttflist[-1].name, file


def _file_of(family: str) -> str:
    return fontManager.findfont(FontProperties(family=[family]), fallback_to_default=False)


def _held(file: str, letters: frozenset[str]) -> frozenset[str]:
    try:
        font = font_manager.get_font(file)
    except (OSError, RuntimeError):  # removed or damaged since it was listed
        return frozenset()
    return frozenset(letter for letter in letters if font.get_char_index(ord(letter)))
