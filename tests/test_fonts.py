"""A label in any script is drawn in a font that has it, or gets one warning."""

import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure
from test_files_curves import made_up

from polarsim.plotting import fonts, plot, save_figure

LETTERS = "\U0002a6a5\U0002a6a6"  # Chinese, and too rare for the fonts of most machines


@pytest.fixture(autouse=True)
def only_matplotlibs_fonts(monkeypatch):
    listed = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", listed)
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    fonts._fonts_for.cache_clear()


def drawn(path):
    """Return the legend's first text, and the warnings of drawing and saving."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        curves = [made_up(f"SC {letter}") for letter in LETTERS]
        ax = plot(curves, ax=Figure().add_subplot(), title=LETTERS)
        save_figure(ax, path)
    return ax.get_legend().get_texts()[0], [str(warning.message) for warning in caught]


def test_letters_that_no_font_has_get_one_warning(tmp_path):
    text, (warning,) = drawn(tmp_path / "a.svg")
    assert "Install a font" in warning
    assert text.get_text() == "SC \N{WHITE SQUARE}"


def test_a_font_is_found_even_if_installed_after_matplotlib(tmp_path, monkeypatch):
    pen, font = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0))
    pen.lineTo((500, 700))
    pen.lineTo((900, 0))
    pen.closePath()
    font.setupGlyphOrder(names := [".notdef", "peak"])
    font.setupCharacterMap(dict.fromkeys(map(ord, LETTERS), "peak"))
    font.setupGlyf(dict.fromkeys(names, pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Peaks", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "peaks.ttf")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "peaks.ttf")])
    text, caught = drawn(tmp_path / "a.svg")
    assert (text.get_text(), text.get_fontfamily()[-1], caught) == (f"SC {LETTERS[0]}", "Peaks", [])
